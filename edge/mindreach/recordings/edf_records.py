"""The data records of an EDF or BDF file: samples, annotations and each record's own time."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mindreach.errors import RecordingError
from mindreach.recordings.edf_header import Header, Signal, decode_text, number
from mindreach.recordings.recording import MAX_EVENTS, Event

_CHUNK_BYTES = 1 << 17


@dataclass(frozen=True)
class Records:
    """The ``count`` whole records that a file holds. They stay on disk."""

    path: Path
    header: Header
    count: int

    def __iter__(self) -> Iterator[np.ndarray]:
        """(n_records, record_size) bytes, a few records at a time."""
        record_size = self.header.record_size
        step = max(1, _CHUNK_BYTES // record_size)
        with self.path.open("rb") as file:
            file.seek(self.header.size)
            for start in range(0, self.count, step):
                size = min(step, self.count - start) * record_size
                raw = file.read(size)
                if len(raw) < size:
                    raise RecordingError(f"{self.path} shrank while it was being read. Try again.")
                yield np.frombuffer(raw, np.uint8).reshape(-1, record_size)

    def integers(self, records: np.ndarray, signal: Signal) -> np.ndarray:
        """(n,) of one signal's little-endian signed samples, of two or three bytes."""
        raw, width = records[:, signal.record_bytes], self.header.sample_bytes
        padded = np.zeros((raw.size // width, 4), np.uint8)
        padded[:, 4 - width :] = raw.reshape(-1, width)
        return padded.view("<i4")[:, 0] >> 8 * (4 - width)

    def scaling(self, signal: Signal) -> tuple[float, float]:
        """The gain and offset that turn its integers into its own unit."""
        what, name = f"range of {signal.label}", str(self.path)
        low, high, first, last = (number(limit, what, name) for limit in signal.limits)
        if abs(last - first) < 1:
            raise RecordingError(
                f"{name} has a damaged header: {signal.label} has an empty digital range. "
                "Export the recording again."
            )
        gain = (high - low) / (last - first)
        return gain, low - first * gain

    def annotations(self) -> tuple[list[Event], np.ndarray]:
        """The events, and (count,) starts of the records, NaN where one has none.

        Both are in seconds from the header's start time.
        """
        spans = [signal.record_bytes for signal in self.header.signals if signal.is_annotations]
        events: list[Event] = []
        starts = np.full(self.count if spans else 0, np.nan)
        with self.path.open("rb") as file:
            for record in range(len(starts)):
                for span in spans:
                    file.seek(self.header.size + record * self.header.record_size + span.start)
                    lists = _annotation_lists(file.read(span.stop - span.start))
                    for at, (onset, duration, labels) in enumerate(lists):
                        if at == 0 and span is spans[0] and not labels[0]:
                            starts[record] = onset
                        events += [Event(onset, duration, label) for label in labels if label]
                        if len(events) > MAX_EVENTS:
                            raise RecordingError(
                                f"{self.path} has over {MAX_EVENTS:,} annotations. "
                                "Split it into shorter files."
                            )
        return events, starts


def count_records(path: Path, header: Header, warnings: list[str]) -> Records:
    """By the file's size, since a recorder that was cut off leaves its header wrong."""
    present = (path.stat().st_size - header.size) // header.record_size
    if present < 1 or header.record_seconds < 1e-9:
        raise RecordingError(f"{path} holds no samples. Record or copy it again.")
    if header.n_records not in (-1, present):
        held, declared = present * header.record_seconds, header.n_records * header.record_seconds
        cause = "is cut short" if present < header.n_records else "was not closed properly"
        warnings.append(
            f"{path} {cause}: its header promises {declared:g} s; reading the {held:g} s it holds."
        )
    return Records(path, header, present)


def _annotation_lists(raw: bytes) -> Iterator[tuple[float, float, list[str]]]:
    for entry in raw.rstrip(b"\0").split(b"\0"):
        timing, *labels = entry.split(b"\x14")
        onset, _, duration = timing.partition(b"\x15")
        try:
            times = float(onset), float(duration or 0)
        except ValueError:
            continue  # padding, or a recorder's own use of the space
        if labels and all(abs(time) < 1e12 for time in times):
            yield *times, [decode_text(label) for label in labels]
