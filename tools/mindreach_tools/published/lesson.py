"""What a method learns from: a person's recordings, as the device's signal path gives them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from mindreach.paradigms.calibration.trials import EpochLog, EpochReader
from mindreach.paradigms.classes import ClassLabels
from mindreach.recordings.recording import Recording
from mindreach.signal.resample import Resampler
from mindreach.signal.settings import HOPS_PER_SECOND, WINDOW_HOPS, Band, FeatureSettings
from mindreach_tools.published.images import LabelledImages

DEFAULT_EPOCHS, STEPS_PER_EPOCH = 20, 20
_MAX_RATE = 250.0
_SHIFTS = (-1, 0, 0, 1)  # hops; people answer a cue early or late
_SPREAD_OF_MEDIAN = 1.4826  # a Gaussian's standard deviation, from its median size


@dataclass(frozen=True)
class Options:
    epochs: int = DEFAULT_EPOCHS
    seed: int = 0
    bands: tuple[Band, ...] = ()
    """In place of the paper's."""
    others: Sequence[Recording] = ()
    images: LabelledImages | None = None
    backbone: str = "small"
    weights: Path | None = None
    fine_tune: int = 0
    joint: bool = True

    @property
    def steps(self) -> int:
        return self.epochs * STEPS_PER_EPOCH


def spanning(bands: Sequence[Band]) -> FeatureSettings:
    """One band over them all: each method does its own filtering after that."""
    return FeatureSettings(((min(low for low, _ in bands), max(high for _, high in bands)),))


class Waveforms:
    """Every hop of the recordings, end to end, at the first one's rate."""

    def __init__(
        self, recordings: Sequence[Recording], classes: ClassLabels, settings: FeatureSettings
    ) -> None:
        self.recordings, self.classes, self.epoch_log = list(recordings), classes, EpochLog()
        self.channels = recordings[0].ch_names
        self.hop_samples = round(min(recordings[0].sfreq, _MAX_RATE) / HOPS_PER_SECOND)
        self.references: list[np.ndarray] = []
        self.runs: list[range] = []
        hops: list[np.ndarray] = []
        clean, ends = [], []
        for file, recording in enumerate(recordings):
            reader, start = EpochReader(recording, classes, settings, WINDOW_HOPS), len(hops)
            resampler = Resampler(len(self.channels), recording.sfreq, self.hop_samples)
            for hop, ends_trial in reader.hops(self.epoch_log, file, strict=True):
                ends += [len(hops)] * ends_trial
                hops.append(resampler.push(hop))
                clean.append(not hop.quality.faults)
            self.runs.append(range(start, len(hops)))
            self.references += [] if reader.reference is None else [reader.reference]
        self.hops, self.clean = np.array(hops), np.array(clean, bool)
        """(n_hops, n_channels, hop_samples) microvolts, and whether each had no fault."""
        self.ends, self.labels = np.array(ends, int), np.array(self.epoch_log.labels, int)

    @property
    def rate(self) -> int:
        return HOPS_PER_SECOND * self.hop_samples

    def each_run(self, start: Callable[[], Callable[[int], np.ndarray]]) -> np.ndarray:
        """A row for every hop, from a stateful function of its index that each file starts anew."""
        return np.array([row for run in self.runs for row in map(start(), run)])

    def windows(self, ends: np.ndarray, n_hops: int = WINDOW_HOPS) -> np.ndarray:
        """The indices (..., n_hops) of the hops up to each end."""
        return np.clip(
            np.asarray(ends)[..., None] + np.arange(1 - n_hops, 1), 0, len(self.hops) - 1
        )


@dataclass(frozen=True)
class Lesson:
    signal: Waveforms
    options: Options
    taught: np.ndarray
    """By trial. The others are kept for the verdict, even from steps that use no labels."""
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of_all(cls, signal: Waveforms, options: Options) -> "Lesson":
        return cls(signal, options, np.ones(len(signal.ends), bool))

    @property
    def n_classes(self) -> int:
        return len(self.signal.classes)

    @cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.options.seed)

    @cached_property
    def free_hops(self) -> np.ndarray:
        """The indices of the clean hops that may be learned from."""
        allowed = np.ones(len(self.signal.hops), bool)
        allowed[self.signal.windows(self.signal.ends[~self.taught])] = False
        clean = allowed & self.signal.clean
        return np.flatnonzero(clean if clean.any() else allowed)

    @cached_property
    def spread(self) -> np.ndarray:
        """Each channel's standard deviation, leaving artifacts aside."""
        return _SPREAD_OF_MEDIAN * np.median(np.abs(self.signal.hops[self.free_hops]), axis=(0, 2))

    def draw(self, size: int, odds: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Last hops and labels of taught trials. Classes are equally likely, or go by ``odds``."""
        ends, labels = self.signal.ends[self.taught], self.signal.labels[self.taught]
        weights = ((1 if odds is None else odds) / np.bincount(labels).clip(1))[labels]
        chosen = self.random.choice(len(ends), size, p=weights / weights.sum())
        return ends[chosen] + self.random.choice(_SHIFTS, size), labels[chosen]

    def draw_samples(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Single samples of trials, counted from the first hop's start, and their labels."""
        ends, labels = self.draw(size)
        n = self.signal.hop_samples
        samples = (ends + 1) * n - 1 - self.random.integers(WINDOW_HOPS * n, size=size)
        return np.clip(samples, 1, len(self.signal.hops) * n - 1), labels

    def through(self, band: Band) -> "Lesson":
        """The same hops, filtered otherwise."""
        wider = Waveforms(self.signal.recordings, self.signal.classes, spanning([band]))
        return replace(self, signal=wider)
