"""Reads EDF, EDF+ and BDF a few records at a time.

The libraries either hold the whole file in memory or refuse what real headsets write (cut-off
files, Emotiv's headers), so the device has its own reader, tested against MNE's.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from mindreach.errors import RecordingError
from mindreach.recordings.channels import find_eeg
from mindreach.recordings.edf_header import Header, Signal, decode_text, number, read_header
from mindreach.recordings.markers import emotiv_marks
from mindreach.recordings.options import FileOptions
from mindreach.recordings.recording import Event, Recording
from mindreach.recordings.writer import LOST_LABEL
from mindreach.signal.montage import canonical_name

_MICROVOLTS = {"uv": 1.0, "µv": 1.0, "μv": 1.0, "microvolts": 1.0, "mv": 1e3, "v": 1e6, "nv": 1e-3}
_CHUNK_BYTES = 1 << 17


def read_edf(path: Path, options: FileOptions) -> Recording:
    """Reads the header and annotations now, and the samples when they are asked for."""
    name = str(path)
    with path.open("rb") as file:
        header = read_header(file, name)
        n_records, warnings = _count_records(header, path)
        signals = [signal for signal in header.signals if _may_be_eeg(signal)]
        eeg = find_eeg(name, [signal.label for signal in signals], options.ch_names)
        signals = [signals[index] for index in eeg.indices]
        sfreq = _shared_rate(signals, header, name)
        events = _read_events(file, header, n_records, name)
    events += _signalled_events(path, header, n_records, warnings)
    gain, offset = np.array([_scaling(signal, name) for signal in signals]).T[..., None]
    if unitless := [signal.label for signal in signals if signal.unit.lower() not in _MICROVOLTS]:
        warnings.append(f"{name} gives no known unit for {', '.join(unitless)}; assuming uV.")

    spans = [(e.onset, e.onset + e.duration) for e in events if e.label == LOST_LABEL]
    gaps = np.rint(np.reshape(spans, (-1, 2)) * sfreq).astype(int)
    events = tuple(event for event in events if event.label != LOST_LABEL)
    if spans:
        warnings.append(f"{name} lost {np.diff(gaps).sum()} samples. Gaps give no command.")

    def chunks() -> Iterator[np.ndarray]:
        start = 0
        for records in _read_records(path, header, n_records):
            counts = [_integers(records[:, s.record_bytes], header.sample_bytes) for s in signals]
            chunk = np.array(counts) * gain + offset
            inside = np.clip(gaps - start, 0, chunk.shape[1])
            for first, stop in inside[inside[:, 0] < inside[:, 1]]:
                chunk[:, first:stop] = np.nan
            start += chunk.shape[1]
            yield chunk

    n_samples = n_records * signals[0].samples_per_record
    return Recording(
        name, sfreq, eeg.names, n_samples, events, chunks, eeg.unknown, tuple(warnings)
    )


def _may_be_eeg(signal: Signal) -> bool:
    is_voltage = not signal.unit or signal.unit.lower() in _MICROVOLTS
    return not signal.is_annotations and (is_voltage or canonical_name(signal.label) is not None)


def _count_records(header: Header, path: Path) -> tuple[int, list[str]]:
    present = (path.stat().st_size - header.size) // header.record_size
    if present < 1 or header.record_seconds == 0:
        raise RecordingError(f"{path} holds no samples. Record or copy it again.")
    if header.n_records in (-1, present):
        return present, []
    seconds, declared = present * header.record_seconds, header.n_records * header.record_seconds
    cause = "is cut short" if present < header.n_records else "was not closed properly"
    return present, [
        f"{path} {cause}: its header promises {declared:g} s; reading the {seconds:g} s it holds."
    ]


def _shared_rate(signals: Sequence[Signal], header: Header, name: str) -> float:
    rates = [round(signal.samples_per_record / header.record_seconds, 6) for signal in signals]
    if len(set(rates)) > 1:
        listing = ", ".join(
            f"{s.label} {rate:g} Hz" for s, rate in zip(signals, rates, strict=True)
        )
        raise RecordingError(
            f"{name} mixes sampling rates ({listing}). Export its EEG channels at one rate."
        )
    return rates[0]


def _scaling(signal: Signal, name: str) -> tuple[float, float]:
    low, high, first, last = (number(x, f"range of {signal.label}", name) for x in signal.limits)
    if first == last:
        raise RecordingError(
            f"{name} has a damaged header: {signal.label} has an empty digital range. "
            "Export the recording again."
        )
    unit = _MICROVOLTS.get(signal.unit.lower(), 1.0)
    gain = (high - low) / (last - first)
    return gain * unit, (low - first * gain) * unit


def _read_records(path: Path, header: Header, n_records: int) -> Iterator[np.ndarray]:
    step = max(1, _CHUNK_BYTES // header.record_size)
    with path.open("rb") as file:
        file.seek(header.size)
        for start in range(0, n_records, step):
            size = min(step, n_records - start) * header.record_size
            raw = file.read(size)
            if len(raw) < size:
                raise RecordingError(f"{path} shrank while it was being read. Try again.")
            yield np.frombuffer(raw, np.uint8).reshape(-1, header.record_size)


def _integers(raw: np.ndarray, sample_bytes: int) -> np.ndarray:
    """Little-endian signed samples of two or three bytes."""
    padded = np.zeros((raw.size // sample_bytes, 4), np.uint8)
    padded[:, 4 - sample_bytes :] = raw.reshape(-1, sample_bytes)
    return padded.view("<i4")[:, 0] >> 8 * (4 - sample_bytes)


def _signalled_events(
    path: Path, header: Header, n_records: int, warnings: list[str]
) -> tuple[Event, ...]:
    """Emotiv's markers and BioSemi's triggers are values in a signal of their own."""
    signal = next((s for s in header.signals if s.label in ("MarkerIndex", "Status")), None)
    if signal is None:
        return ()
    gain, offset = _scaling(signal, str(path)) if signal.label == "MarkerIndex" else (1, 0)
    changes = []
    last = 0
    first_row = 0
    for records in _read_records(path, header, n_records):
        counts = _integers(records[:, signal.record_bytes], header.sample_bytes)
        codes = np.rint(counts * gain + offset).astype(int) & 0xFFFF
        rows = np.flatnonzero((np.diff(codes, prepend=last) != 0) & (codes != 0))
        changes += [(first_row + int(row), str(codes[row])) for row in rows]
        last = codes[-1]
        first_row = first_row + len(codes)
    marks = [(row, 0.0, code) for row, code in changes]
    if signal.label == "MarkerIndex":
        marks = emotiv_marks(path, changes, warnings)
    seconds_per_row = header.record_seconds / signal.samples_per_record
    return tuple(Event(row * seconds_per_row, span, label) for row, span, label in marks)


def _read_events(file: BinaryIO, header: Header, n_records: int, name: str) -> tuple[Event, ...]:
    spans = [signal.record_bytes for signal in header.signals if signal.is_annotations]
    events: list[Event] = []
    origin = 0.0
    for record in range(n_records):
        for span in spans:
            file.seek(header.size + record * header.record_size + span.start)
            for onset, duration, labels in _annotation_lists(file.read(span.stop - span.start)):
                keeps_time = span is spans[0] and not labels[0]
                if keeps_time and record == 0:
                    origin = onset
                late = onset - origin - record * header.record_seconds
                if keeps_time and header.discontinuous and abs(late) > 0.005:
                    raise RecordingError(
                        f"{name} has a gap of {late:g} s in it (EDF+D). "
                        "Export each continuous part as a file of its own."
                    )
                events += [Event(onset - origin, duration, label) for label in labels if label]
    return tuple(sorted(events, key=lambda event: event.onset))


def _annotation_lists(raw: bytes) -> Iterator[tuple[float, float, list[str]]]:
    for entry in raw.rstrip(b"\0").split(b"\0"):
        timing, *labels = entry.split(b"\x14")
        onset, _, duration = timing.partition(b"\x15")
        try:
            times = float(onset), float(duration or 0)
        except ValueError:
            continue  # padding, or a recorder's own use of the space
        if labels and np.isfinite(times).all():
            yield *times, [decode_text(label) for label in labels]
