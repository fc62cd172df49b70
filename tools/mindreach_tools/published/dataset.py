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

DEFAULT_EPOCHS = 20
STEPS_PER_EPOCH = 20  # batches
_MAX_RATE_HZ = 250.0
_SHIFTS = (-1, 0, 0, 1)  # hops; people answer a cue early or late
_STD_PER_MAD = 1.4826  # a Gaussian's standard deviation, per median absolute deviation


@dataclass(frozen=True)
class TrainingOptions:
    """The flags of ``mindreach train``. Those from ``images`` on belong to ``transfer``."""

    epochs: int = DEFAULT_EPOCHS
    seed: int = 0
    bands: tuple[Band, ...] = ()
    """In Hz, in place of the paper's."""
    others: Sequence[Recording] = ()
    """Other people's recordings."""
    images: LabelledImages | None = None
    backbone: str = "small"
    weights: Path | None = None
    fine_tune: int = 0
    """How many of the backbone's last convolutions go on learning."""
    joint: bool = True

    @property
    def steps(self) -> int:
        return self.epochs * STEPS_PER_EPOCH


def passband(bands: Sequence[Band]) -> FeatureSettings:
    """One band over them all: each method does its own filtering after that."""
    return FeatureSettings(((min(low for low, _ in bands), max(high for _, high in bands)),))


@dataclass
class Waveforms:
    """Every hop of some recordings, filtered causally and laid end to end at the first's rate."""

    recordings: list[Recording]
    classes: ClassLabels
    hops: np.ndarray
    """(n_hops, n_channels, hop_samples) microvolts."""
    hop_samples: int
    clean: np.ndarray
    """(n_hops,) whether no electrode was at fault."""
    runs: list[range]
    """The hops of each recording."""
    ends: np.ndarray
    """(n_trials,) the last hop of each trial."""
    labels: np.ndarray
    """(n_trials,) class indices."""
    references: list[np.ndarray]
    """The reference covariance of each recording that was clean enough to give one."""
    epoch_log: EpochLog

    @classmethod
    def read(
        cls, recordings: Sequence[Recording], classes: ClassLabels, settings: FeatureSettings
    ) -> "Waveforms":
        """Passes the recordings through the device's front end. Spoiled trials are left out."""
        n_channels = len(recordings[0].ch_names)
        hop_samples = round(min(recordings[0].sfreq, _MAX_RATE_HZ) / HOPS_PER_SECOND)
        epoch_log = EpochLog()
        hops: list[np.ndarray] = []
        clean, ends, runs, references = [], [], [], []
        for file, recording in enumerate(recordings):
            reader = EpochReader(recording, classes, settings, WINDOW_HOPS)
            resampler = Resampler(n_channels, recording.sfreq, hop_samples)
            start = len(hops)
            for hop, ends_trial in reader.hops(epoch_log, file, strict=True):
                if ends_trial:
                    ends.append(len(hops))
                hops.append(resampler.push(hop))
                clean.append(not hop.quality.faults)
            runs.append(range(start, len(hops)))
            if reader.reference is not None:
                references.append(reader.reference)
        return cls(
            recordings=list(recordings),
            classes=classes,
            hops=np.array(hops),
            hop_samples=hop_samples,
            clean=np.array(clean, bool),
            runs=runs,
            ends=np.array(ends, int),
            labels=np.array(epoch_log.labels, int),
            references=references,
            epoch_log=epoch_log,
        )

    @property
    def channels(self) -> tuple[str, ...]:
        return self.recordings[0].ch_names

    @property
    def sfreq(self) -> int:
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
class Dataset:
    """A person's trials, split into training and held-out ones, and seeded draws from the first."""

    signal: Waveforms
    options: TrainingOptions
    in_training: np.ndarray
    """(n_trials,) booleans. The rest are kept for the verdict, even from unsupervised steps."""
    notes: list[str] = field(default_factory=list)
    """Warnings for the user, which a method may add to."""

    @classmethod
    def without_hold_out(cls, signal: Waveforms, options: TrainingOptions) -> "Dataset":
        return cls(signal, options, np.ones(len(signal.ends), bool))

    @property
    def n_classes(self) -> int:
        return len(self.signal.classes)

    @cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.options.seed)

    @cached_property
    def training_hops(self) -> np.ndarray:
        """The indices of the clean hops that may be learned from."""
        allowed = np.ones(len(self.signal.hops), bool)
        allowed[self.signal.windows(self.signal.ends[~self.in_training])] = False
        clean = allowed & self.signal.clean
        return np.flatnonzero(clean if clean.any() else allowed)

    @cached_property
    def channel_std(self) -> np.ndarray:
        """(n_channels,) microvolts, estimated from the median so that artifacts do not count."""
        return _STD_PER_MAD * np.median(np.abs(self.signal.hops[self.training_hops]), axis=(0, 2))

    def draw(self, size: int, odds: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The last hops and the labels of training trials, each (size,), jittered by a hop.

        Classes are equally likely, or go by ``odds``, (n_classes,).
        """
        ends, labels = self.signal.ends[self.in_training], self.signal.labels[self.in_training]
        if odds is None:
            odds = np.ones(labels.max() + 1)
        weights = (odds / np.bincount(labels).clip(1))[labels]
        chosen = self.random.choice(len(ends), size, p=weights / weights.sum())
        return ends[chosen] + self.random.choice(_SHIFTS, size), labels[chosen]

    def draw_samples(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Single samples of trials, counted from the first hop's start, and their labels."""
        ends, labels = self.draw(size)
        n = self.signal.hop_samples
        samples = (ends + 1) * n - 1 - self.random.integers(WINDOW_HOPS * n, size=size)
        return np.clip(samples, 1, len(self.signal.hops) * n - 1), labels

    def refiltered(self, band: Band) -> "Dataset":
        """The same hops, filtered otherwise."""
        wider = Waveforms.read(self.signal.recordings, self.signal.classes, passband([band]))
        return replace(self, signal=wider)
