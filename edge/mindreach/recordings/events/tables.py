"""A table of events kept beside a recording, as BIDS, spreadsheets and viewers write them."""

import math
import re
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import numpy as np

from mindreach.errors import RecordingError
from mindreach.recordings.events.table_columns import (
    EventColumns,
    Row,
    TimeColumn,
    bare_columns,
    is_missing,
    named_columns,
    time_in,
)
from mindreach.recordings.formats import check_is_text, start_of
from mindreach.recordings.recording import Event, text_label
from mindreach.recordings.text.lines import cell_of, is_comment, split
from mindreach.recordings.timing.stamps import DAY_SECONDS
from mindreach.recordings.timing.timeline import Timeline
from mindreach.store.text_files import read_text

_GROUPED = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")
_LEAST_OFFSET_SECONDS = 0.2
_MAX_TITLE_ROWS = 50
_MAX_LINE_CHARACTERS = 10_000
_MAX_LATE_SHARE = 0.1  # more events than this after the end are in the wrong unit


def read_events(
    path: Path, recording: Path, timeline: Timeline, warnings: list[str]
) -> list[Event]:
    """The events in the table at ``path``, in seconds from the recording's first sample."""
    numbered, columns = _find_table(path)
    if not columns.labels:
        raise RecordingError(f"{path} does not say what its events are. Add a column, 'label'.")
    warnings += [f"{path} {doubt}" for doubt in columns.doubts]
    usable = [(line, row) for line, row in numbered if _is_event(path, line, row, columns)]
    if not usable:
        raise RecordingError(f"{path} holds no events. Give rows of onset, duration and label.")
    if len(usable) < len(numbered):
        warnings.append(
            f"{len(numbered) - len(usable)} rows of {path} have no onset or no label, and were "
            "left out."
        )
    rows = _ungrouped([row for _, row in usable], columns, timeline)
    if columns.is_end is None:
        columns = _settled(path, rows, columns, timeline, warnings)
    onsets, durations = _times(path, rows, columns, timeline, warnings)
    if (backwards := np.flatnonzero(durations < 0)).size:
        raise _not_an_event(path, *usable[backwards[0]])

    is_late = onsets > timeline.seconds
    if is_late.mean() > _MAX_LATE_SHARE or onsets.max() > 2 * timeline.seconds or onsets.max() < 0:
        raise RecordingError(
            f"{path} has an event at {onsets.max():g} s, but {recording} lasts "
            f"{timeline.seconds:g} s. Give onsets in seconds from its start, or head their column "
            "'onset (ms)' or 'sample'."
        )
    if n_outside := np.count_nonzero(is_late | (onsets < 0)):
        warnings.append(f"{n_outside} events of {path} lie outside {recording}, and were left out.")
    return [
        Event(onset, duration, _label(row, columns))
        for onset, duration, row in zip(onsets.tolist(), durations.tolist(), rows, strict=True)
        if 0 <= onset <= timeline.seconds
    ]


def _find_table(path: Path) -> tuple[list[tuple[int, Row]], EventColumns]:
    check_is_text(path, start_of(path), "a table of events", "CSV")
    lines = [
        (number, line[:_MAX_LINE_CHARACTERS])
        for number, line in enumerate(read_text(path).replace("\0", "").split("\n"), start=1)
        if line.strip(' ,;|"\t\xa0')
        and not is_comment(re.split("[,;\t]", line, maxsplit=1)[0])
        and not line.startswith("\\")  # Audacity's line for a label's frequencies
    ]
    last = [re.sub('"[^"]*"', "", line) for _, line in lines[-3:]]
    parting = (d for most in (all, any) for d in "\t;|," if most(d in line for line in last))
    delimiter = next(parting, " ")
    numbered = [(number, split(line, delimiter)) for number, line in lines]
    rows = [row for _, row in numbered]
    for at, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        if columns := named_columns(row, rows[at + 1 :]):
            return [entry for entry in numbered[at + 1 :] if entry[1] != row], columns
    timed = (at for at, row in enumerate(rows) if any(not math.isnan(time_in(c)) for c in row))
    first = next(timed, 0)
    if not rows:
        raise RecordingError(f"{path} holds no events. Give rows of onset, duration and label.")
    columns = bare_columns(rows[first:])
    if delimiter == " " and not math.isnan(time_in(rows[first][0])):
        numbered = [(line, _rejoined(row, columns.labels[0])) for line, row in numbered]
    return numbered[first:], columns


def _rejoined(row: Row, label: int) -> Row:
    """Where spaces part the cells, a label of several words has been cut up."""
    words = list(takewhile(lambda cell: math.isnan(time_in(cell)), row[label + 1 :]))
    return (*row[:label], " ".join([row[label], *words])) if words else row


def _is_event(path: Path, line: int, row: Row, columns: EventColumns) -> bool:
    """BIDS allows a row with no onset, or no label. Anything else that is no time is refused."""
    onset = cell_of(row, columns.onset.at)
    length = cell_of(row, columns.length.at) if columns.length else ""
    is_cut = len(row) <= min(columns.labels)
    if is_cut or any(math.isnan(time_in(c)) and not is_missing(c) for c in (onset, length)):
        raise _not_an_event(path, line, row)
    return not is_missing(onset) and bool(_label(row, columns))


def _not_an_event(path: Path, line: int, row: Row) -> RecordingError:
    return RecordingError(
        f"Line {line} of {path} is not an event ({', '.join(row)[:60]}). "
        "Give its onset and duration in seconds, then its label."
    )


def _label(row: Row, columns: EventColumns) -> str:
    cells = (cell_of(row, at) for at in columns.labels)
    label = next((cell for cell in cells if cell.lower() not in ("", "n/a", "nan")), "")
    return text_label(label)


def _values(rows: list[Row], column: TimeColumn | None) -> np.ndarray:
    cells = (cell_of(row, column.at) if column else "" for row in rows)
    return np.array([time_in(cell) for cell in cells]) * ((column and column.unit) or 1.0)


def _ungrouped(rows: list[Row], columns: EventColumns, timeline: Timeline) -> list[Row]:
    """Without thousands separators, if 1,500 makes sense as that and not as one and a half."""
    places = [column.at for column in (columns.onset, columns.length) if column]
    parted = [cell for row in rows for at in places if re.search("[.,]", cell := cell_of(row, at))]
    if not parted or not all(map(_GROUPED.fullmatch, parted)):
        return rows
    bare = [
        tuple(re.sub("[.,]", "", cell) if at in places else cell for at, cell in enumerate(row))
        for row in rows
    ]
    onset = columns.onset
    as_fractions, as_thousands = _values(rows, onset), _values(bare, onset)
    fits = as_thousands.max() <= (timeline.n_rows if onset.counts_samples else timeline.seconds)
    puts_in_order = (np.diff(as_fractions) < 0).any() and (np.diff(as_thousands) >= 0).all()
    is_fine_unit = onset.counts_samples or (onset.unit or 1) < 1
    return bare if fits and (is_fine_unit or puts_in_order) else rows


def _settled(
    path: Path, rows: list[Row], columns: EventColumns, timeline: Timeline, warnings: list[str]
) -> EventColumns:
    """Without a header, the second column is a duration, unless only an end makes sense."""
    onsets, seconds = _values(rows, columns.onset), _values(rows, columns.length)
    is_whole = (onsets == np.rint(onsets)).all()
    if (seconds == 0).all() and is_whole and timeline.seconds < onsets.max() < timeline.n_rows:
        warnings.append(
            f"{path} has no header, and its onsets were read as samples from the first, as MNE "
            "writes them. If they are not, head their column 'onset (ms)'."
        )
        return replace(columns, onset=TimeColumn(columns.onset.at, None, True), is_end=False)
    if not (seconds >= onsets).all() or not seconds.any():
        return replace(columns, is_end=False)
    if (seconds == onsets).all() and len(rows) > 1:
        return replace(columns, is_end=True)  # Audacity's labels of a point
    is_audacity = all(re.fullmatch(r"\d+[.,]\d{6}", cell) for row in rows for cell in row[:2])
    order = onsets.argsort()
    limits = np.append(onsets[order][1:], timeline.seconds + 1e-3)
    clash = bool(((onsets + seconds)[order] > limits + 1e-3).any())
    is_end = (clash or is_audacity) and seconds.max() > seconds.min()
    if is_end:
        cause = "As durations, they would overlap or overrun the recording"
        warnings.append(
            f"{path} has no header, and its spans were read as start and end. "
            f"{cause if clash else 'Audacity writes them so'}. A header of 'onset,duration,label' "
            "or 'start,end,label' settles it."
        )
    elif (seconds > onsets).all() and onsets.any():
        warnings.append(
            f"{path} has no header, and was read as onset, duration and label. If its second "
            "column is the end, add the header 'start,end,label'."
        )
    return replace(columns, is_end=is_end)


def _times(
    path: Path, rows: list[Row], columns: EventColumns, timeline: Timeline, warnings: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """(n_events,) onsets and durations, in seconds."""
    starts, lengths = _values(rows, columns.onset), _values(rows, columns.length)
    per_start, per_length = (
        timeline.sfreq if column and column.counts_samples else 1.0
        for column in (columns.onset, columns.length)
    )
    durations = lengths / per_length - (starts / per_start if columns.is_end else 0)
    durations = np.nan_to_num(durations).round(9)
    if columns.onset.counts_samples:
        return timeline.at_row(starts - columns.first_sample), durations
    own_clock = _on_own_clock(starts, timeline)
    is_dated = re.search(r"\d[ T_]\d\d?[-:]", cell_of(rows[0], columns.onset.at))
    if own_clock is not None and (is_dated or (starts > timeline.seconds).mean() > _MAX_LATE_SHARE):
        return np.nan_to_num(own_clock, nan=-1.0), durations
    onsets = timeline.at_elapsed(starts)
    offset = 0 if own_clock is None else round(float(np.nanmedian(onsets - own_clock)), 3)
    if abs(offset) > _LEAST_OFFSET_SECONDS:
        warnings.append(
            f"The times in {path} were counted from the recording's first sample, but its own "
            f"clock begins at {offset:g} s. If they are on that clock, take {offset:g} from each."
        )
    return onsets, durations


def _on_own_clock(starts: np.ndarray, timeline: Timeline) -> np.ndarray | None:
    """The onsets, if these are times on the recording's own clock. A time of day has no day."""
    finer = [starts / per_second for per_second in (1e3, 1e6, 1e9) if starts[0] > 1e11]
    for stamps in (starts, starts + DAY_SECONDS * (starts < starts[0]), *finer):
        onsets = timeline.at_stamp(stamps)
        if np.isnan(onsets).mean() <= _MAX_LATE_SHARE:
            return onsets
    return None
