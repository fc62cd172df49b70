"""From trials to a profile: cross-validation, a verdict, and the trials kept to learn from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mindreach.errors import CalibrationError
from mindreach.locale import N_
from mindreach.paradigms.evoked.model import MAX_MICROVOLTS, Contrast, ResponseModel
from mindreach.selection.evidence import Trial
from mindreach.store.bundle import Verdict
from mindreach.store.measurements import Measurements

USABLE_AUC = 0.7
GOOD_AUC = 0.82
_SURELY_OVER_AUC = 0.62  # by two standard errors, so that luck cannot pass
_N_FOLDS = 4
_MIN_TRIALS = 2
_MIN_ATTENDED = 4
_MISSING = 60_000.0  # stands for NaN, which a bundle may not hold


@dataclass(frozen=True)
class ResponseFit:
    """A model, and what it did on trials that it had not seen."""

    arrays: dict[str, np.ndarray]
    channels: tuple[str, ...]
    measured: Measurements


def fit_response(
    kind: type[ResponseModel],
    trials: Sequence[Trial],
    channels: Sequence[str],
    files: Sequence[int] = (),
) -> ResponseFit:
    """``files`` gives the recording that each trial came from, if there were several."""
    sound = _sound_channels(trials, channels)
    whole = [Trial(_without_wild_values(t.eeg[..., sound]), t.design) for t in trials]
    places = [at for at, trial in enumerate(whole) if kind.n_attended(trial)]
    usable = [whole[at] for at in places]
    n_attended = sum(map(kind.n_attended, usable))
    if len(usable) < _MIN_TRIALS or n_attended < _MIN_ATTENDED:
        raise CalibrationError(
            f"Only {n_attended} attended stimuli have a usable signal, which is too few to fit. "
            "Check the electrodes, and record for two minutes or more."
        )
    fold_of, split = _folds(np.array([files[at] if files else 0 for at in places]))
    held_out = []
    for fold in np.unique(fold_of):
        model = kind.fit([trial for trial, of in zip(usable, fold_of, strict=True) if of != fold])
        held_out += [model.contrast(usable[at]) for at in np.flatnonzero(fold_of == fold)]
    contrast = Contrast.joined(held_out)
    if not min(contrast.counts):
        raise CalibrationError(N_("No trial has a usable signal. Check the electrodes, and retry."))
    scale = contrast.best_scale()
    left_out = [
        N_("{electrode} had no usable signal. Press it on, and add gel.").format(electrode=name)
        for name, is_sound in zip(channels, sound, strict=True)
        if not is_sound
    ]
    measured = _assess(contrast, scale) | Measurements(split=split, left_out=left_out)
    arrays = kind.fit(usable).arrays | {"scale": scale} | _packed(within(usable, kind.max_rows))
    return ResponseFit(arrays, tuple(np.array(channels)[sound].tolist()), measured)


def within(trials: Sequence[Trial], max_rows: int) -> list[Trial]:
    """The earliest, whose labels are the calibration's own, and the latest."""
    rows = np.array([len(trial.eeg) for trial in trials])
    early = np.cumsum(rows) <= max_rows / 3
    late = np.cumsum(rows[::-1])[::-1] <= max_rows - rows[early].sum()
    return [trial for trial, kept in zip(trials, early | late, strict=True) if kept]


def kept_trials(arrays: dict[str, np.ndarray]) -> list[Trial]:
    eeg = arrays["trial_eeg"].astype(np.float32)
    eeg[eeg > MAX_MICROVOLTS] = np.nan
    design, edges = arrays["trial_design"].astype(np.float32), arrays["trial_edges"]
    pieces = zip(np.split(eeg, edges), np.split(design, edges), strict=True)
    return [Trial(*piece) for piece in pieces if len(piece[0])]


def _packed(trials: Sequence[Trial]) -> dict[str, np.ndarray]:
    if not trials:
        return {
            "trial_eeg": np.zeros(0),
            "trial_design": np.zeros(0),
            "trial_edges": np.zeros(0, int),
        }
    eeg = np.nan_to_num(np.concatenate([trial.eeg for trial in trials]), nan=_MISSING)
    return {
        "trial_eeg": eeg.astype(np.float16),
        "trial_design": np.concatenate([trial.design for trial in trials]).astype(np.float16),
        "trial_edges": np.cumsum([len(trial.eeg) for trial in trials[:-1]], dtype=int),
    }


def _without_wild_values(eeg: np.ndarray) -> np.ndarray:
    return np.where(np.abs(eeg) <= MAX_MICROVOLTS, eeg, np.nan)


def _sound_channels(trials: Sequence[Trial], channels: Sequence[str]) -> np.ndarray:
    """Those that are usable for most of the time that any is."""
    if not trials:
        raise CalibrationError(
            N_("No flash was both shown and recorded. Check the screen, and retry.")
        )
    rows = np.concatenate([t.eeg.reshape(len(t.eeg), -1, len(channels)) for t in trials])
    usable = (np.abs(rows) <= MAX_MICROVOLTS).all(axis=1)
    sound = usable.sum(axis=0) > 0.7 * usable.any(axis=1).sum()
    if 2 * sound.sum() < len(channels):
        broken = ", ".join(np.array(channels)[~sound])
        raise CalibrationError(
            f"{(~sound).sum()} of {len(channels)} electrodes have no usable signal ({broken}). "
            "Check them and the ear clips, or a file's unit, and record again."
        )
    return sound


def _folds(files: np.ndarray) -> tuple[np.ndarray, str]:
    """Whole files where none is most of the data; otherwise, blocks of time."""
    _, by_file, counts = np.unique(files, return_inverse=True, return_counts=True)
    if counts.max() <= 0.6 * len(files):
        return by_file % _N_FOLDS, "by file"
    return np.arange(len(files)) * _N_FOLDS // len(files), "in blocks of time"


def _assess(contrast: Contrast, scale: np.ndarray) -> Measurements:
    # The model's own scores: a scale fitted to noise could only flatter it.
    auc = contrast.auc(np.ones(2))
    error = contrast.auc_error(auc)
    verdict = Verdict.NOT_YET
    if auc >= USABLE_AUC and auc - 2 * error >= _SURELY_OVER_AUC and min(contrast.counts) >= 20:
        verdict = Verdict.GOOD if auc >= GOOD_AUC else Verdict.USABLE
    confusion = np.zeros((2, 2), int)
    taken = contrast.terms @ scale > 0
    np.add.at(confusion, (1 - contrast.attended, 1 - taken), 1)
    return Measurements(
        verdict=verdict.value,
        auc=round(auc, 4),
        auc_error=round(error, 4),
        accuracy=round(float((confusion.diagonal() / confusion.sum(axis=1)).mean()), 4),
        chance=0.5,
        n_trials=len(taken),
        confusion=confusion.tolist(),
    )
