"""Reads a recording from a table of numbers."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from mindreach.errors import RecordingError
from mindreach.recordings.columns import Column, Holds
from mindreach.recordings.contents import Contents, blanked
from mindreach.recordings.events.markers import check_asked, read_markers
from mindreach.recordings.options import FileOptions
from mindreach.recordings.side_columns import SideColumns
from mindreach.recordings.text.cells import Wanted, read_rows, read_surplus
from mindreach.recordings.text.layouts import find_layout
from mindreach.recordings.text.lines import cell_of
from mindreach.recordings.text.spool import Spool
from mindreach.recordings.text.table import find_table
from mindreach.recordings.timing.rows import place_rows
from mindreach.recordings.timing.stamps import times_of_day
from mindreach.signal.units import microvolts_per, split_unit

_SURPLUS = Column("", Holds.TEXT, is_voltage=False, is_stimulus=True)
"""muse-lsl adds a column when the first marker comes, and never names it."""


def read_delimited(path: Path, options: FileOptions, warnings: list[str]) -> Contents:
    """Parses the whole table now, into a spool."""
    table = find_table(path)
    layout = find_layout(table, options, warnings)
    columns, roles, width = layout.columns, layout.roles, len(layout.columns)
    side = SideColumns(
        (*columns, _SURPLUS), replace(roles, markers=(*roles.markers, width)), table.number
    )
    check_asked(path, options, [marker.title for marker in side.markers[:-1]])
    eeg = roles.eeg.indices
    labels = [cell_of(table.header, at) for at in eeg]
    units = [microvolts_per(split_unit(label)[1]) or 1.0 for label in labels]
    dates = [at for at in roles.timing if columns[at].holds is Holds.TIME_OF_DAY]
    numeric = [at for at in roles.timing if at not in dates]
    texts = [*roles.markers, *dates]

    spool = Spool(len(eeg))
    empty, lacking = [], []
    for rows in read_rows(table, Wanted(eeg, numeric, texts), warnings):
        samples = rows.numbers[:, : len(eeg)] * units
        values = dict(zip(texts, rows.texts.T, strict=True))
        values |= {at: _times(path, values[at]) for at in dates}
        values |= dict(zip(numeric, rows.numbers[:, len(eeg) :].T, strict=True))
        side.add(values | {width: read_surplus(table, rows.lines, width)}, samples)
        spool.add(samples)
        empty.append(rows.is_empty)
        lacking.append(np.isnan(samples[:, 0]))
    if all(some.all() for some in lacking):
        raise RecordingError(f"{path} holds no samples. Record it again.")

    clocks = side.clocks(spool.n_rows, np.concatenate(empty))
    timeline = place_rows(str(path), clocks, layout.rates, warnings)
    is_lacking = np.concatenate(lacking)
    is_lacking[timeline.skipped_rows] = False
    if is_lacking.any():
        warnings.append(
            f"{np.count_nonzero(is_lacking)} rows of {path} are empty or NaN in every channel. "
            "They are kept as gaps, which give no command."
        )
    events = read_markers(path, side.markers, timeline, options, warnings, last=True)
    blocks = blanked(spool.blocks, side.unusable(str(path), warnings))
    return Contents(roles.eeg, timeline, blocks, events)


def _times(path: Path, cells: np.ndarray) -> np.ndarray:
    """A word in a column of dates is a spreadsheet's row of totals, which is no sample."""
    times = times_of_day(cells)
    for cell in cells[np.isnan(times)]:
        if cell.strip().isalpha() and cell.strip().lower() not in ("nan", "nat"):
            raise RecordingError(
                f"{path} has a row whose time is {cell.strip()[:30]!r}. Delete that row."
            )
    return times
