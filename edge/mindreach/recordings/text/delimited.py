"""Reads a recording from a table of numbers."""

from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from mindreach.errors import RecordingError
from mindreach.recordings.markers import emotiv_marks
from mindreach.recordings.options import FileOptions
from mindreach.recordings.recording import Recording, label_key
from mindreach.recordings.text import timing
from mindreach.recordings.text.layouts import Layout, find_layout
from mindreach.recordings.text.spool import Spool
from mindreach.recordings.text.table import Table, find_table, split

_UNITS = {"(v)": 1e6, "[v]": 1e6, "(mv)": 1e3, "[mv]": 1e3}  # microvolts
_NO_MARKER = ("nan", "n/a", "na", "null", "none")


def read_delimited(path: Path, options: FileOptions) -> Recording:
    """Parses the whole table now, into a spool. Gaps in its counter or times become NaN."""
    table = find_table(path)
    layout = find_layout(table, options)
    made_up = table.column("interpolated")
    clocks = [
        c for c in (layout.counter, layout.time, made_up) if c is not None and table.is_numeric(c)
    ]
    spool = Spool(len(layout.eeg))
    extras = []
    markers = []
    warnings = list[str]()
    units = [_unit(table, column) for column in layout.eeg]
    for batch in table.batches(max([*layout.eeg, *clocks]) + 1, warnings):
        if batch:
            numbers = table.numbers(batch, [*layout.eeg, *clocks])
            if made_up in clocks:
                numbers[numbers[:, -1] != 0, : len(units)] = np.nan
            spool.add(numbers[:, : len(units)] * units)
            extras.append(numbers[:, len(units) :].copy())
            markers += _markers(table, batch, layout.marker, spool.n_rows - len(batch))
    if not spool.n_rows:
        raise RecordingError(f"{path} holds no samples. Record it again.")
    columns = dict(zip(clocks, np.concatenate(extras).T, strict=True))
    counter, seconds = columns.get(layout.counter), columns.get(layout.time)  # type: ignore[arg-type]
    if seconds is not None and layout.time is not None:
        seconds = timing.in_seconds(seconds, table.header[layout.time] if table.header else "")
    if made_up in columns and (n_made_up := np.count_nonzero(columns[made_up])):
        warnings.append(f"{n_made_up} samples of {path} were lost and made up by Emotiv; not used.")
    sfreq = _rate(table, layout, options, counter, seconds, warnings)
    lost = timing.lost_before(counter, seconds, spool.n_rows, sfreq)
    if table.column("markerindex") is None:
        marks = _runs(markers, sfreq)
    else:
        marks = emotiv_marks(path, markers, warnings)
    recording = spool.recording(str(path), sfreq, layout.ch_names, lost, marks, warnings)
    return replace(recording, unknown_channels=layout.unknown)


def _unit(table: Table, column: int) -> float:
    name = table.header[column].lower() if table.header else ""
    return next((factor for ending, factor in _UNITS.items() if name.endswith(ending)), 1.0)


def _markers(
    table: Table, batch: list[tuple[int, str]], column: int | None, first_row: int
) -> list[tuple[int, str]]:
    """The row and label of each marker. Zero means none, except in a column of classes."""
    if column is None:
        return []
    found = []
    is_class = column == table.column("label", "class")
    for row, (_, line) in enumerate(batch, start=first_row):
        cell = _cell(line, table.delimiter, column)
        is_marked = cell.strip("0.,") or (is_class and cell.isdecimal())
        if is_marked and cell.lower() not in _NO_MARKER:
            found.append((row, _label(table, cell)))
    return found


def _cell(line: str, delimiter: str, column: int) -> str:
    needs_parsing = '"' in line or delimiter == " "
    cells = split(line, delimiter) if needs_parsing else line.split(delimiter)
    return cells[column].strip() if column < len(cells) else ""


def _label(table: Table, cell: str) -> str:
    try:
        return f"{table.number(cell):.12g}"
    except ValueError:
        if "\ufffd" in cell:
            raise RecordingError(
                f"The marker {cell} in {table.path} is not UTF-8 text. Save it as UTF-8."
            ) from None
        return cell


def _runs(markers: list[tuple[int, str]], sfreq: float) -> list[tuple[int, float, str]]:
    """A label repeated on row after row is one event of that length."""
    marks = []
    for _, run in groupby(enumerate(markers), lambda m: (m[1][0] - m[0], label_key(m[1][1]))):
        rows, labels = zip(*(marker for _, marker in run), strict=True)
        seconds = len(rows) / sfreq if len(rows) > 1 else 0.0
        marks.append((rows[0], seconds, labels[-1]))
    return marks


def _rate(
    table: Table,
    layout: Layout,
    options: FileOptions,
    counter: np.ndarray | None,
    seconds: np.ndarray | None,
    warnings: list[str],
) -> float:
    measured = None if seconds is None else timing.rate_from_times(seconds)
    trusted = measured if seconds is not None and seconds[-1] >= 2 else None
    rate = options.sfreq or layout.stated_rate
    likely = layout.likely_rates
    if not rate and likely:
        if counter is not None and timing.counter_step(counter) == 2:
            rate = 125
        elif trusted:
            rate = min(likely, key=lambda candidate: abs(np.log(candidate / trusted)))
        elif counter is not None and 256 in likely and (np.diff(counter) < 0).any():
            rate = 256 if counter.max() > 128 else 128  # an Emotiv's counter turns once a second
        else:
            rate = likely[0]
            warnings.append(f"{table.path} gives no rate; assuming {rate} Hz. --sfreq sets it.")
    rate = rate or measured
    if not rate:
        raise RecordingError(f"{table.path} does not show its sampling rate. Give it with --sfreq.")
    if trusted and not 0.7 < trusted / rate < 1.15:
        warnings.append(
            f"{table.path} is read at {rate:g} Hz, but its timestamps run at {trusted:g} Hz. "
            "If they are right, give --sfreq."
        )
    return float(rate)
