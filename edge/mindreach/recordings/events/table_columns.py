"""Which columns of a table of events hold the onset, the length and the label."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from mindreach.recordings.text.lines import cell_of, trimmed
from mindreach.recordings.timing.stamps import time_of_day, time_unit

Row = tuple[str, ...]

# Each in order of preference. After English come the product's other languages.
_ONSET = (
    "onset", "latency", "time", "start", "begin", "timestamp", "position", "pos", "sample", "tmu",
    "from", "beginn", "anfang", "zeit", "inicio", "tiempo", "début", "temps",
)  # fmt: skip
_DURATION = ("duration", "dur", "length", "dauer", "duración", "durée")
_END = ("end", "stop", "offset", "finish", "to", "ende", "fin")
_LABEL = (
    "label", "trial_type", "class", "description", "event", "marker_value", "value", "type",
    "annotation", "condition", "name", "marker", "identifier", "code", "event_id", "trigger",
)  # fmt: skip
_COUNTS_SAMPLES = re.compile(r"sample|^pos|index|frames?|points?")
_MISSING = ("", "n/a", "na", "nan", "none", "null", "-")


@dataclass(frozen=True)
class TimeColumn:
    at: int
    unit: float | None = None
    """In seconds, if its name says."""
    counts_samples: bool = False


@dataclass(frozen=True)
class EventColumns:
    onset: TimeColumn
    length: TimeColumn | None
    """A duration, or else an end."""
    is_end: bool | None
    """None if the table has no header to say which."""
    labels: tuple[int, ...]
    """The first of these that a row fills is its label."""
    first_sample: int = 0
    """What the table calls the recording's first sample."""


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def time_in(cell: str) -> float:
    """A number, or the seconds in a time such as ``00:01:30.5``; else NaN."""
    if ":" in cell:
        return time_of_day(cell)
    plain = re.sub(r"[\s']", "", cell).replace("\u2212", "-").removesuffix("s")
    if "," in plain and "." in plain:
        plain = plain.replace(min(",.", key=plain.rindex), "")
    try:
        value = float(plain.replace(",", "."))
    except ValueError:
        return math.nan
    return value if abs(value) < 1e20 else math.nan


def named_columns(header: Row, rows: Sequence[Row]) -> EventColumns | None:
    """None if this row is no header."""
    names = [_plain(cell) for cell in header]
    onset, duration, end = (_place(names, choices) for choices in (_ONSET, _DURATION, _END))
    if onset is None or any(not math.isnan(time_in(cell)) for cell in header):
        return None
    labels = [names.index(name) for name in _LABEL if name in names]
    if "position" in names and "name" in names:
        labels.insert(0, names.index("name"))  # SigViewer's type is only a number for it
    others = [at for at in range(len(header)) if at not in (onset, duration, end)]
    labels = labels or sorted(others, key=lambda at: _holds_times(rows, at))[:1]
    is_eeglab = "urevent" in names and names[onset] == "latency"
    start = _time_column(onset, header[onset], TimeColumn(0, None, is_eeglab))
    at = end if duration is None else duration
    length = None if at is None else _time_column(at, header[at], start)
    from_one = start.counts_samples and (is_eeglab or {"length", "description"} <= set(names))
    return EventColumns(start, length, duration is None, tuple(labels), int(from_one))


def bare_columns(rows: Sequence[Row]) -> EventColumns:
    """By what they hold: times, and text. If all are numbers, the label comes last."""
    width = max(len(trimmed(row)) for row in rows[-20:])
    times = [at for at in range(width) if _holds_times(rows, at)]
    texts = [at for at in range(width) if at not in times]
    if len(times) > 2 or not times or not texts:
        texts, times = ([2], [0, 1]) if width > 2 else ([1], [0])
    length = TimeColumn(times[1]) if len(times) > 1 else None
    return EventColumns(TimeColumn(times[0]), length, None, (texts[0],))


def _plain(cell: str) -> str:
    name = re.split(r"[(\[]", cell.lower())[0].strip().replace(" ", "_")
    bare = re.sub(
        r"_(in_)?(time|samples?|index|m?s|m?secs?|(milli)?seconds)$|(?<=[td])time$", "", name
    )
    return bare if bare in (*_ONSET, *_DURATION, *_END) else name


def _place(names: list[str], choices: tuple[str, ...]) -> int | None:
    return next((names.index(name) for name in choices if name in names), None)


def _time_column(at: int, label: str, like: TimeColumn) -> TimeColumn:
    """One whose name gives no unit has that of ``like``."""
    if unit := 1e-6 if label.lower() == "tmu" else time_unit(label):
        return TimeColumn(at, unit)
    if _COUNTS_SAMPLES.search(label.lower()):
        return TimeColumn(at, None, counts_samples=True)
    return TimeColumn(at, like.unit, like.counts_samples)


def _holds_times(rows: Sequence[Row], at: int) -> bool:
    cells = [cell for row in rows[-200:] if not is_missing(cell := cell_of(row, at))]
    n_times = sum(not math.isnan(time_in(cell)) for cell in cells)
    return n_times >= len(cells) / 2
