"""A recording, whatever its format. Samples are read a piece at a time."""

import hashlib
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mindreach.errors import MontageError, RecordingError
from mindreach.signal.montage import checked_names

_FINGERPRINT_SAMPLES = 20_000


def label_key(label: str) -> str:
    """Equal for labels that differ only in letter case or in how an accent is encoded."""
    return unicodedata.normalize("NFKC", label).casefold()


@dataclass(frozen=True)
class Event:
    """An annotation; times in seconds from the first sample."""

    onset: float
    duration: float
    label: str


@dataclass(frozen=True)
class Recording:
    """EEG with its annotations. Only ``chunks`` and ``load`` touch the samples."""

    name: str
    sfreq: float
    ch_names: tuple[str, ...]
    n_samples: int
    events: tuple[Event, ...]
    chunks: Callable[[], Iterator[np.ndarray]]
    """Yields (n_channels, n) microvolts from the start; a lost sample is NaN."""
    unknown_channels: tuple[str, ...] = ()
    """Signals beside the named electrodes that may be EEG, but have no 10-05 name."""
    warnings: tuple[str, ...] = ()
    lost_samples: int = 0
    """Of ``n_samples``, those that the file lacks."""

    @classmethod
    def from_array(
        cls,
        name: str,
        samples: np.ndarray,
        sfreq: float,
        ch_names: Sequence[str],
        events: Sequence[Event] = (),
    ) -> "Recording":
        """A recording of (n_channels, n_samples) microvolts that are already in memory."""
        return cls(
            name, sfreq, tuple(ch_names), samples.shape[1], tuple(events), lambda: iter([samples])
        )

    @property
    def seconds(self) -> float:
        return self.n_samples / self.sfreq

    def load(self) -> np.ndarray:
        """All of it at once: (n_channels, n_samples) microvolts, NaN where lost."""
        return np.concatenate(list(self.chunks()), axis=1)

    def spelled_as(self, labels: Collection[str]) -> "Recording":
        """With each annotation that is one of ``labels`` in another case respelled to match."""
        spelling = {label_key(label): label for label in labels}
        events = (
            event
            if event.label in labels
            else replace(event, label=spelling.get(label_key(event.label), event.label))
            for event in self.events
        )
        return replace(self, events=tuple(events))

    def fingerprint(self, channels: Sequence[str]) -> str:
        """The same for copies of a recording, whatever their names and annotations."""
        digest = hashlib.sha256()
        length = 0
        for chunk in self.pick(channels).chunks():
            digest.update(np.ascontiguousarray(chunk.T[: _FINGERPRINT_SAMPLES - length]).data)
            length += chunk.shape[1]
            if length >= _FINGERPRINT_SAMPLES:
                break
        return digest.hexdigest()[:16]

    def electrodes(self) -> tuple[str, ...]:
        """The 10-05 names of all channels, refusing to guess at any that has none."""
        try:
            return checked_names(self.ch_names + self.unknown_channels)
        except MontageError as error:
            option = "--channels picks" if self.unknown_channels else "--ch-names names"
            raise MontageError(f"{self.name}: {error} {option} the channels to use.") from None

    def pick(self, wanted: Sequence[str]) -> "Recording":
        """Only these channels, in this order."""
        missing = [name for name in wanted if name not in self.ch_names]
        if missing:
            raise RecordingError(
                f"{self.name} lacks the channels {', '.join(missing)}; it has "
                f"{', '.join(self.ch_names + self.unknown_channels)}. Use a recording with the "
                "same electrodes, or calibrate on the shared ones with --channels."
            )
        rows = [self.ch_names.index(name) for name in wanted]
        return replace(
            self,
            ch_names=tuple(wanted),
            unknown_channels=(),
            chunks=lambda: (chunk[rows] for chunk in self.chunks()),
        )
