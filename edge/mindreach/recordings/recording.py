"""A recording, whatever its format. Samples are read a piece at a time."""

import hashlib
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from mindreach.errors import MontageError, RecordingError
from mindreach.recordings.channels import is_bipolar
from mindreach.signal.montage import canonical_name, checked_names

MAX_EVENTS = 500_000
_FINGERPRINT_SAMPLES = 20_000


def text_label(text: str) -> str:
    """A label that was given as text. It stays as it is, but for the ``.0`` of a whole number."""
    return re.sub(r"^(\d+)\.0+$", r"\1", text.strip())


def label_key(label: str) -> str:
    """Equal for labels that differ only in case, spacing, how an accent is encoded, or ``.0``."""
    return text_label(" ".join(unicodedata.normalize("NFKC", label).casefold().split()))


def too_many_events(path: Path) -> RecordingError:
    return RecordingError(f"{path} has over {MAX_EVENTS:,} events. Split it into shorter files.")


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
    rails: np.ndarray | None = field(default=None, compare=False)
    """(n_channels, 2) microvolts: the least and greatest that the file can hold, if it says."""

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
        if pair := next(filter(is_bipolar, self.ch_names), None):
            raise MontageError(
                f"{self.name} has bipolar channels, such as {pair}, "
                "which cannot be used: each is the difference of two places. Export it with every "
                "electrode against one reference."
            )
        try:
            return checked_names(self.ch_names)
        except MontageError as error:
            raise MontageError(f"{self.name}: {error} --ch-names names them in order.") from None

    def pick(self, wanted: Sequence[str]) -> "Recording":
        """Only these channels, in this order."""
        missing = [name for name in wanted if name not in self.ch_names]
        if (
            missing
            and not any(map(canonical_name, self.ch_names))
            and all(map(canonical_name, wanted))
        ):
            self.electrodes()  # says what is wrong with its names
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
            rails=None if self.rails is None else self.rails[rows],
            chunks=lambda: (chunk[rows] for chunk in self.chunks()),
        )
