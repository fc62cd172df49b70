"""Reads a table's columns a block of lines at a time: quickly, until a line is not plain."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import repeat

import numpy as np
from numpy.typing import DTypeLike

from mindreach.errors import RecordingError
from mindreach.recordings.text.lines import (
    Line,
    cell_of,
    ends_its_last_line,
    is_comment,
    line_blocks,
    split,
    trimmed,
)
from mindreach.recordings.text.table import Table

_SLOW_LINES = 12
_N_PIECES = 16
_LARGEST = 1e20


@dataclass(frozen=True)
class Wanted:
    """The columns to read."""

    eeg: Sequence[int]
    numbers: Sequence[int]
    """Those of other numbers, which a row may leave empty."""
    texts: Sequence[int]


@dataclass(frozen=True)
class Rows:
    """Some rows of a table."""

    lines: list[str]
    numbers: np.ndarray
    """(n_rows, n_columns): the EEG, and then the other numbers."""
    is_empty: np.ndarray
    """(n_rows,): whether all its cells of EEG are. Its numbers there are NaN."""
    texts: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), object))
    """(n_rows, n_columns) strings, empty where a row stops short."""


def read_rows(table: Table, wanted: Wanted, warnings: list[str]) -> Iterator[Rows]:
    """A last line that is cut off is left out, with a warning."""
    held: list[Line] = []
    for block in line_blocks(table.path):
        if held:
            yield _block(table, held, wanted)
        is_whole = block[0][0] >= table.first_line
        held = block if is_whole else [line for line in block if line[0] >= table.first_line]
    if held and _is_cut_off(table, held[-1][1], max([*wanted.eeg, *wanted.numbers]) + 1):
        warnings.append(f"The last row of {table.path} is cut off, and was left out.")
        held.pop()
    if held:
        yield _block(table, held, wanted)


def read_surplus(table: Table, lines: list[str], width: int) -> np.ndarray:
    """(n_rows,) strings: what each row has beyond ``width`` cells."""
    surplus = np.full(len(lines), "", object)
    counts = np.fromiter(map(str.count, lines, repeat(table.delimiter)), int, len(lines))
    for row in np.flatnonzero(counts >= width).tolist():
        surplus[row] = " ".join(filter(None, split(lines[row], table.delimiter)[width:]))[:100]
    return surplus


def _is_cut_off(table: Table, line: str, n_needed: int) -> bool:
    cells = split(line, table.delimiter)
    shortest = min(len(row) for row in table.sample[:-1] or table.sample)
    is_unfinished = len(cells) < shortest and not ends_its_last_line(table.path)
    is_short = len(trimmed(cells)) < min(n_needed, table.width)
    return (is_unfinished or is_short) and not is_comment(cells[0])


def _block(table: Table, lines: list[Line], wanted: Wanted) -> Rows:
    """In one pass, if every line is plain."""
    numbers, texts = [*wanted.eeg, *wanted.numbers], [text for _, text in lines]
    if not table.decimal_comma:
        kind = np.dtype(
            [("numbers", float, (len(numbers),)), ("texts", object, (len(wanted.texts),))]
        )
        found = _load(texts, table.delimiter, [*numbers, *wanted.texts], kind)
        if found is not None and (np.abs(found["numbers"]) < _LARGEST).all():
            found = found[:, 0]
            return Rows(texts, found["numbers"], np.zeros(len(texts), bool), found["texts"])
    rows = _numbers(table, lines, wanted.eeg, wanted.numbers)
    return replace(rows, texts=_texts(table, rows.lines, wanted.texts))


def _texts(table: Table, lines: list[str], columns: Sequence[int]) -> np.ndarray:
    if not (lines and columns):
        return np.zeros((len(lines), len(columns)), object)
    if (found := _load(lines, table.delimiter, columns, object)) is not None:
        return found
    rows = (split(line, table.delimiter) for line in lines)
    return np.array([[cell_of(row, at) for at in columns] for row in rows], object)


def _numbers(table: Table, lines: list[Line], eeg: Sequence[int], others: Sequence[int]) -> Rows:
    texts = [text for _, text in lines]
    if (numbers := _plain_numbers(table, texts, [*eeg, *others])) is not None:
        return Rows(texts, numbers, np.zeros(len(texts), bool))
    if len(lines) > _SLOW_LINES:
        size = -(-len(lines) // _N_PIECES)
        starts = range(0, len(lines), size)
        parts = [_numbers(table, lines[at : at + size], eeg, others) for at in starts]
    else:
        parts = [_row(table, line, eeg, others) for line in lines]
    return Rows(
        [text for part in parts for text in part.lines],
        np.concatenate([part.numbers for part in parts]),
        np.concatenate([part.is_empty for part in parts]),
    )


def _plain_numbers(table: Table, lines: list[str], columns: list[int]) -> np.ndarray | None:
    delimiter = table.delimiter
    if table.decimal_comma and delimiter != ",":
        lines = [line.replace(delimiter, ";").replace(",", ".") for line in lines]
        delimiter = ";"
    found = _load(lines, delimiter, columns, float)
    return found if found is not None and (np.abs(found) < _LARGEST).all() else None


def _load(
    lines: list[str], delimiter: str, columns: Sequence[int], kind: DTypeLike
) -> np.ndarray | None:
    """None unless NumPy can read every line."""
    if len(delimiter) > 1 or not lines[0].strip():
        return None
    try:
        found = np.loadtxt(
            lines, kind, delimiter=delimiter.strip(" ") or None, usecols=columns, ndmin=2,
            comments=None, quotechar='"',
        )  # fmt: skip
    except ValueError:
        return None
    return found if len(found) == len(lines) else None


def _row(table: Table, line: Line, eeg: Sequence[int], others: Sequence[int]) -> Rows:
    """The slow way, which can say what is wrong."""
    number, text = line
    row = split(text, table.delimiter)
    columns = [*eeg, *others]
    if not any(row) or is_comment(row[0]) or _repeats_the_title(table, row, text):
        return Rows([], np.zeros((0, len(columns))), np.zeros(0, bool))
    cells = [cell_of(row, at) for at in columns]
    values = [table.number_or_nan(cell) for cell in cells]
    is_empty = not any(cells[: len(eeg)])
    is_lost = len(eeg) > 1 and all(cell.lower() == "nan" for cell in cells[: len(eeg)])
    for place, (column, cell, value) in enumerate(zip(columns, cells, values, strict=True)):
        may_lack = is_empty or is_lost if place < len(eeg) else cell.lower() in ("", "nan")
        if not (may_lack or math.fabs(value) < _LARGEST):
            name = table.header[column] if column < len(table.header) else f"column {column + 1}"
            raise RecordingError(
                f"Line {number} of {table.path}: {name[:40]} is {_described(cell)}, "
                "not a number. Correct that line, or export the recording again."
            )
    return Rows([text], np.array([values]), np.array([is_empty]))


def _repeats_the_title(table: Table, row: tuple[str, ...], text: str) -> bool:
    return trimmed(row) == table.header or text.lower() in table.preamble.split("\n")


def _described(cell: str) -> str:
    if cell.lower() == "nan":
        return "NaN"
    return repr(cell[:30]) if cell else "empty"
