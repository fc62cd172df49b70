"""Which columns of a table of events hold the onset, the length and the label."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mindreach.recordings.text.lines import cell_of, trimmed
from mindreach.recordings.timing.stamps import time_of_day, time_unit

Row = tuple[str, ...]

# Each in order of preference. After English come the product's other languages.
_ONSET = (
    "onset", "latency", "time", "start", "begin", "timestamp", "position", "pos", "sample", "tmu",
    "from", "tmin", "t0", "beginn", "anfang", "zeit", "inicio", "tiempo", "début", "temps",
)  # fmt: skip
_DURATION = ("duration", "dur", "length", "dauer", "duración", "durée")
_END = ("end", "stop", "offset", "finish", "to", "until", "tmax", "t1", "ende", "fin")
_LABEL = (
    "label", "trial_type", "class", "description", "event", "marker_value", "value", "type",
    "annotation", "condition", "name", "marker", "identifier", "comnt", "trino", "code", "event_id",
    "trigger",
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
    doubts: tuple[str, ...] = ()
    """What was guessed or left unread, to follow the table's name in a warning."""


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
    are_times = [not math.isnan(time_in(cell)) for cell in header if cell]
    if onset is None or are_times[0] or sum(are_times) > len(are_times) / 4:
        return None
    if duration is not None and names[duration] == "length" and not _holds_times(rows, duration):
        duration = None
    if end is not None and names[end] != "end" and not _follows(rows, onset, end):
        end = None
    labels = [names.index(name) for name in _LABEL if name in names]
    if names[onset] == "position" and "name" in names:
        labels.insert(0, names.index("name"))  # SigViewer's type is only a number for it
    others = [at for at in range(len(header)) if at not in (onset, duration, end)]
    guessed = [] if labels else sorted(others, key=lambda at: _label_worth(rows, at))[-1:]
    labels = labels or guessed
    doubts = list(_label_doubts(header, rows, labels, others, bool(guessed)))
    spare = [at for at in others if at not in labels and _holds_times(rows, at)]
    if duration is None and end is None and len(spare) == 1 and "urevent" not in names:
        doubts.append(
            f"gives no durations. If its column {header[spare[0]]} holds them, head it "
            "'duration' or 'end'."
        )
    is_eeglab = header[onset] == "latency" and ("urevent" in names or names == ["latency", "type"])
    start = _time_column(onset, header[onset], TimeColumn(0, None, is_eeglab))
    at = end if duration is None else duration
    length = None if at is None else _time_column(at, header[at], start)
    from_one = start.counts_samples and (is_eeglab or {"length", "description"} <= set(names))
    return EventColumns(start, length, duration is None, tuple(labels), int(from_one), (*doubts,))


def bare_columns(rows: Sequence[Row]) -> EventColumns:
    """By what they hold: times, and text. If all are numbers, the label comes last."""
    width = max(len(trimmed(row)) for row in rows[-20:])
    times = [at for at in range(width) if _holds_times(rows, at)]
    texts = [at for at in range(width) if at not in times]
    if len(filled := [at for at in times if _n_distinct(rows, at)]) > 2:
        times = filled
    if len(times) > 2 and texts and times[0] == 0 and _numbers_rows(rows):
        times.pop(0)
    if len(times) > 2 and texts and _gives_lengths(rows, *times[:3]):
        times = [times[0], times[2]]
        texts.sort(key=lambda at: _label_worth(rows, at), reverse=True)
    if len(times) > 2 or not times or not texts:
        texts, times = ([2], [0, 1]) if width > 2 else ([1], [0])
    length = TimeColumn(times[1]) if len(times) > 1 else None
    return EventColumns(TimeColumn(times[0]), length, None, (texts[0],))


def _plain(cell: str) -> str:
    name = re.split(r"[(\[]| - ", cell.lower())[0].strip().replace(" ", "_")
    unit = r"_(in_)?(time|samples?|index|m?s|m?secs?|(milli)?seconds|min)$|(?<=[td])(time|sec)$"
    bare = re.sub(rf"^(t|time|trial|event|stim)_(?=.*[a-z]{{3}})|{unit}", "", name)
    bare = bare if bare in (*_ONSET, *_DURATION, *_END) else re.sub(unit, "", name)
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


def _n_distinct(rows: Sequence[Row], at: int) -> int:
    return len({cell for row in rows if not is_missing(cell := cell_of(row, at))})


def _label_worth(rows: Sequence[Row], at: int) -> tuple[bool, bool, bool, int]:
    """Best is text that varies and names no files; and then the first such."""
    names_files = any(re.search(r"\.[a-z]\w{2,3}$", cell_of(row, at)) for row in rows[:20])
    return not _holds_times(rows, at), not names_files, _n_distinct(rows, at) > 1, -at


def _label_doubts(
    header: Row, rows: Sequence[Row], labels: list[int], others: list[int], is_guess: bool
) -> Iterator[str]:
    if not labels:
        return
    varied = [at for at in others if at != labels[0] and _n_distinct(rows, at) > 1]
    texts = [at for at in varied if not _holds_times(rows, at)]
    is_filled = not any(is_missing(cell_of(row, labels[0])) for row in rows)
    is_constant = is_filled and _n_distinct(rows, labels[0]) == 1
    if rivals := texts if is_guess else [at for at in varied if is_constant and at in labels]:
        yield (
            f"has its labels read from {header[labels[0]]}. To use {header[rivals[0]]} instead, "
            "head that column 'label'."
        )


def _numbers_rows(rows: Sequence[Row]) -> bool:
    numbers = [time_in(row[0]) for row in rows]
    return len(rows) > 1 and any(numbers == [*range(n, n + len(rows))] for n in (0, 1))


def _gives_lengths(rows: Sequence[Row], *places: int) -> bool:
    """Whether these columns are the start, the end and the time between, as ELAN writes them."""
    spans = ([time_in(cell_of(row, at)) for at in places] for row in rows)
    return all(abs(end - start - length) < 0.002 for start, end, length in spans)


def _follows(rows: Sequence[Row], start: int, end: int) -> bool:
    pairs = [(time_in(cell_of(row, start)), time_in(cell_of(row, end))) for row in rows]
    return sum(first <= last for first, last in pairs) >= len(pairs) / 2
