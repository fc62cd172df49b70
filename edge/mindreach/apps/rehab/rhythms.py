"""Desynchronisation: mu and beta power during imagery, in per cent of the power before the cue."""

from collections.abc import Sequence

import numpy as np

from mindreach.recordings.recording import Recording
from mindreach.signal.hops import hold_over_gaps
from mindreach.store.history import Trial
from mindreach.store.rhythms import BandChange, Rhythms

BANDS = {"mu": (8.0, 13.0), "beta": (13.0, 30.0)}
BASELINE_SECONDS = 1.5
IMAGERY = (0.5, 4.0)
_STEP_SECONDS = 0.25
_ROLL_OFF_HZ = 2.0
_MIN_TRIALS = 3
_RESAMPLINGS = 400
_MOTOR_PAIRS = (("C3", "C4"), ("FC3", "FC4"), ("CP3", "CP4"), ("C5", "C6"), ("FC5", "FC6"))


def measure_rhythms(
    recording: Recording, trials: Sequence[Trial], cue_seconds: float
) -> Rhythms | None:
    """As plain data, to be kept after the EEG has gone. None if no class has enough trials.

    Trials that are joined end to end have no baseline; the mean of them all stands in for it.
    """
    has_baseline = _has_baseline(trials, cue_seconds)
    lead = cue_seconds + BASELINE_SECONDS if has_baseline else 0.0
    edges = np.arange(-np.floor(lead / _STEP_SECONDS), IMAGERY[1] / _STEP_SECONDS + 1)
    edges *= _STEP_SECONDS
    kept = [
        t for t in trials if not t.artifact and lead <= t.onset <= recording.seconds - IMAGERY[1]
    ]
    cues, onsets = np.array([t.cue for t in kept]), np.array([t.onset for t in kept])
    names = [name for name in dict.fromkeys(cues.tolist()) if (cues == name).sum() >= _MIN_TRIALS]
    if not names:
        return None
    samples = recording.load()
    samples = hold_over_gaps(samples, np.nan_to_num(samples[:, 0]))
    live = samples.std(axis=1) > 1e-3
    channels = [name for name, works in zip(recording.ch_names, live, strict=True) if works]
    pair = next((pair for pair in _MOTOR_PAIRS if set(pair) <= set(channels)), ())
    rows = [channels.index(name) for name in pair]
    classes: dict[str, dict[str, BandChange]] = {name: {} for name in sorted(names)}
    for band, hertz in BANDS.items():
        power = _MeanPower(samples[live], recording.sfreq, hertz, onsets)
        course, during = power.between(edges)[rows], power.between(IMAGERY)[..., 0]
        before = power.between((-lead, -cue_seconds))[..., 0] if has_baseline else None
        for name in names:
            these = cues == name
            usual = (
                np.broadcast_to(during.mean(axis=1, keepdims=True), during.shape)
                if before is None
                else before
            )[:, these]
            curves = _change(course[:, these].mean(axis=1), usual[rows].mean(axis=1)[:, None])
            classes[name][band] = _summary(curves, during[:, these], usual, rows)
    return {
        "has_baseline": has_baseline,
        "times": (edges[1:] - _STEP_SECONDS / 2).tolist(),
        "channels": channels,
        "pair": list(pair),
        "classes": classes,
    }


class _MeanPower:
    def __init__(
        self, samples: np.ndarray, sfreq: float, band: tuple[float, float], onsets: np.ndarray
    ) -> None:
        from scipy import signal  # slow to import, and not needed until a session ends

        # Flat across the whole band: many people's mu peaks near its upper edge.
        cutoffs = band[0] - _ROLL_OFF_HZ / 2, band[1] + _ROLL_OFF_HZ / 2
        length = round(3.3 * sfreq / _ROLL_OFF_HZ) | 1
        taps = signal.firwin(length, cutoffs, pass_zero=False, fs=sfreq)
        taps -= taps.mean()  # an electrode's offset is thousands of times the rhythm
        padded = (np.pad(x, length // 2, "edge") for x in samples)
        self._sums = np.array([np.cumsum(signal.oaconvolve(x, taps, "valid") ** 2) for x in padded])
        self._sfreq, self._onsets = sfreq, onsets

    def between(self, edges: Sequence[float] | np.ndarray) -> np.ndarray:
        """Shape (n_channels, n_trials, n_edges - 1); ``edges`` are seconds from each onset."""
        at = np.rint(np.add.outer(self._onsets, edges) * self._sfreq).astype(int)
        at = at.clip(0, self._sums.shape[1] - 1)
        return np.diff(self._sums[:, at]) / np.diff(at)


def _summary(
    curves: np.ndarray, during: np.ndarray, usual: np.ndarray, rows: list[int]
) -> BandChange:
    n_trials = during.shape[1]
    draws = np.random.default_rng(0).integers(n_trials, size=(_RESAMPLINGS, n_trials))
    drawn = _change(during[rows][:, draws].mean(axis=2), usual[rows][:, draws].mean(axis=2))
    drawn = np.concatenate([drawn, drawn[:1] - drawn[1:]])
    return {
        "curves": curves.round(1).tolist(),
        "map": _change(during.mean(axis=1), usual.mean(axis=1)).round(1).tolist(),
        "intervals": [np.percentile(row, [2.5, 97.5]).round(1).tolist() for row in drawn],
    }


def _change(power: np.ndarray, usual: np.ndarray) -> np.ndarray:
    return 100 * (power / np.maximum(usual, 1e-12) - 1)


def _has_baseline(trials: Sequence[Trial], cue_seconds: float) -> bool:
    gaps = np.diff(sorted(trial.onset for trial in trials if trial.cue != "rest"))
    return not len(gaps) or bool(np.median(gaps) >= IMAGERY[1] + cue_seconds + BASELINE_SECONDS)
