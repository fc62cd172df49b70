"""The header of an EDF (Kemp et al., 1992), EDF+ (Kemp and Olivan, 2003) or BDF file."""

import math
from dataclasses import dataclass
from typing import BinaryIO

from mindreach.errors import RecordingError
from mindreach.recordings.timing.stamps import time_of_day
from mindreach.store.text_files import decoded

MAX_SIGNALS = 1024
MAX_RECORD_BYTES = 256 << 20
_BLOCK = 256  # bytes of the fixed header, and of each signal's
_SIGNAL_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)  # bytes


@dataclass(frozen=True)
class Signal:
    """One signal's entry in the header. ``record_bytes`` is its place in every data record."""

    label: str
    unit: str
    limits: tuple[str, ...]
    """Physical minimum and maximum, then digital; parsed only for the signals that are used."""
    samples_per_record: int
    record_bytes: slice

    @property
    def is_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    """What a file says of itself. ``size`` and ``record_size`` are in bytes."""

    sample_bytes: int
    discontinuous: bool
    n_records: int
    """As declared: -1, or too many, where the recorder was cut off."""
    record_seconds: float
    signals: tuple[Signal, ...]
    start_seconds: float
    """Since midnight; NaN if it cannot be read."""

    @property
    def size(self) -> int:
        return _BLOCK * (1 + len(self.signals))

    @property
    def record_size(self) -> int:
        return self.signals[-1].record_bytes.stop


def is_edf(start: bytes) -> bool:
    """Whether a file that begins with these bytes is EDF or BDF."""
    return start[:8] in (b"0       ", b"\xffBIOSEMI")


def read_header(file: BinaryIO, name: str) -> Header:
    """Reads from the start of ``file``. ``name`` is for messages."""
    fixed = _read_exactly(file, _BLOCK, name)
    sample_bytes = 3 if fixed[0] == 0xFF else 2
    n_signals = int(number(decode_text(fixed[252:256]), "number of signals", name, minimum=1))
    if n_signals > MAX_SIGNALS:
        raise RecordingError(
            f"{name} has {n_signals} signals, and {MAX_SIGNALS} is the most. Export fewer."
        )
    columns = []
    for width in _SIGNAL_FIELD_WIDTHS:
        raw = _read_exactly(file, width * n_signals, name)
        columns.append([decode_text(raw[at : at + width]) for at in range(0, len(raw), width)])
    signals = []
    offset = 0
    for label, _, unit, *limits, _, count, _ in zip(*columns, strict=True):
        n_samples = int(number(count, f"sample count of {label}", name, minimum=1))
        span = slice(offset, offset + n_samples * sample_bytes)
        signals.append(Signal(label, unit, tuple(limits), n_samples, span))
        offset = span.stop
    if offset > MAX_RECORD_BYTES:
        raise RecordingError(
            f"{name} has records of over {MAX_RECORD_BYTES >> 20} MB. "
            "Export it again, with records of a second."
        )
    return Header(
        sample_bytes,
        discontinuous=fixed[193:197] == b"DF+D",
        n_records=int(number(decode_text(fixed[236:244]), "number of records", name, minimum=-1)),
        record_seconds=number(decode_text(fixed[244:252]), "record duration", name, minimum=0),
        signals=tuple(signals),
        start_seconds=time_of_day(decode_text(fixed[176:184]).replace(".", ":")),
    )


def number(text: str, what: str, name: str, minimum: float = -math.inf) -> float:
    """The header field ``what`` as a number, or a RecordingError about the file ``name``."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e20 or value < minimum:
        cause = "NaN" if text.lower() == "nan" else repr(text)
        raise RecordingError(
            f"{name} has a damaged header: the {what} is {cause}, not a usable number. "
            "Export the recording again."
        )
    return value


def decode_text(raw: bytes) -> str:
    """The standard says ASCII or UTF-8; Windows recorders write their own code page."""
    return decoded(raw.strip(b" \0"))


def _read_exactly(file: BinaryIO, size: int, name: str) -> bytes:
    raw = file.read(size)
    if len(raw) < size:
        raise RecordingError(f"{name} ends inside its header. Copy the file again.")
    return raw
