"""Training examples, made by the device's own signal path."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from mindreach.paradigms.calibration.trials import OPENING_HOPS, opening_reference, trial_ends
from mindreach.paradigms.classes import ClassLabels
from mindreach.recordings.recording import Recording
from mindreach.signal.alignment import Aligner
from mindreach.signal.front_end import FrontEnd
from mindreach.signal.interpolation import interpolation_matrix
from mindreach.signal.montage import PRESETS, positions
from mindreach.signal.settings import WINDOW_HOPS, FeatureSettings
from mindreach.signal.video import log_power, render

_HEADSETS = ("cyton", "cyton-stock", "daisy", "emotiv")
_RANDOM_MONTAGES = 4
_MONTAGE_SIZES = (3, 16)  # electrodes, fewest and most
_RECOMMENDED_WEIGHT = 3.0  # times as often as other montages


@dataclass(frozen=True)
class Run:
    """One recording seen through one montage."""

    group: int
    """The person, so that validation can hold people out whole."""
    channels: tuple[str, ...]
    values: np.ndarray
    """(n_hops, n_bands, n_channels) aligned log power."""
    ends: np.ndarray
    """(n_trials,) the last hop of each clean trial."""
    labels: np.ndarray
    """(n_trials,) class indices."""
    weight: float

    def videos(self, ends: np.ndarray, settings: FeatureSettings) -> np.ndarray:
        """(..., 12, grid, grid, planes) for the windows that end at these hops."""
        hops = np.clip(ends[..., None] + np.arange(-WINDOW_HOPS, 1), 0, len(self.values) - 1)
        return render(self.values[hops], _matrix(self.channels, settings.grid), settings)


def make_runs(
    recording: Recording,
    classes: ClassLabels,
    settings: FeatureSettings,
    group: int,
    random: np.random.Generator | None = None,
) -> list[Run]:
    """With ``random``, the recording as each of several headsets would have seen it."""
    names = recording.ch_names
    front_end = FrontEnd(len(names), recording.sfreq, settings)
    hops = [(h.covariance, h.quality) for c in recording.chunks() for h in front_end.push(c)]
    ends = trial_ends(recording, classes)
    runs = []
    for montage in _montages(names, random) if random else [names]:
        picks = [names.index(name) for name in montage]
        seen = [(c[:, picks][:, :, picks], quality.of_channels(picks)) for c, quality in hops]
        # In use, alignment starts from a profile or from nothing; the network must know both.
        warm = random is None or random.random() < 0.5
        aligner = Aligner(opening_reference(seen[:OPENING_HOPS]) if warm else None)
        values = log_power(np.array([aligner.align(*hop) for hop in seen])) if seen else np.empty(0)
        clean = [end for end in ends if not seen[end][1].spoiled]
        weight = _RECOMMENDED_WEIGHT if montage == PRESETS["cyton"] else 1.0
        labels = np.array([ends[end] for end in clean], int)
        runs.append(Run(group, montage, values, np.array(clean, int), labels, weight))
    return [run for run in runs if len(run.ends)]


def _montages(names: Sequence[str], random: np.random.Generator) -> list[tuple[str, ...]]:
    usual = [*(PRESETS[name] for name in _HEADSETS), ("C3", "Cz", "C4")]
    montages = [montage for montage in usual if set(montage) <= set(names)]
    # People who choose their own electrodes mostly put them near the motor strip.
    odds = 1 + 2 * (np.abs(positions(names)[:, 1]) < 0.4)
    for _ in range(_RANDOM_MONTAGES):
        size = min(len(names), int(random.integers(*_MONTAGE_SIZES, endpoint=True)))
        picks = random.choice(len(names), size, replace=False, p=odds / odds.sum())
        montages.append(tuple(names[pick] for pick in picks))
    return montages


@cache
def _matrix(channels: tuple[str, ...], grid: int) -> np.ndarray:
    return interpolation_matrix(channels, grid).astype(np.float32)
