"""Reads a table's columns a block of lines at a time: quickly, until a line is not plain."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from mindreach.errors import RecordingError
from mindreach.recordings.text.lines import (
    Line,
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
class Rows:
    """Some rows of a table."""

    lines: list[str]
    numbers: np.ndarray
    """(n_rows, n_columns): the EEG, and then the other columns of numbers."""
    is_empty: np.ndarray
    """(n_rows,): whether all its cells of EEG are. Its numbers there are NaN."""


def read_rows(
    table: Table, eeg: Sequence[int], others: Sequence[int], warnings: list[str]
) -> Iterator[Rows]:
    """A last line that is cut off is left out, with a warning."""
    held: list[Line] = []
    for block in line_blocks(table.path):
        if held:
            yield _parsed(table, held, eeg, others)
        is_whole = block[0][0] >= table.first_line
        held = block if is_whole else [line for line in block if line[0] >= table.first_line]
    if held and _is_cut_off(table, held[-1][1], max([*eeg, *others]) + 1):
        warnings.append(f"The last row of {table.path} is cut off, and was left out.")
        held.pop()
    if held:
        yield _parsed(table, held, eeg, others)


def read_texts(table: Table, lines: list[str], columns: Sequence[int]) -> np.ndarray:
    """(n_rows, n_columns) strings, empty where a row stops short."""
    if lines and columns and len(table.delimiter) == 1:
        try:
            found = _load(lines, table.delimiter, columns, object)
            if len(found) == len(lines):
                return found
        except ValueError:
            pass
    rows = (split(line, table.delimiter) for line in lines) if columns else ()
    cells = [[row[at] if at < len(row) else "" for at in columns] for row in rows]
    return np.array(cells, object).reshape(len(lines), len(columns))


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


def _parsed(table: Table, lines: list[Line], eeg: Sequence[int], others: Sequence[int]) -> Rows:
    texts = [text for _, text in lines]
    if (numbers := _plain_numbers(table, texts, [*eeg, *others])) is not None:
        return Rows(texts, numbers, np.zeros(len(texts), bool))
    if len(lines) > _SLOW_LINES:
        size = -(-len(lines) // _N_PIECES)
        starts = range(0, len(lines), size)
        parts = [_parsed(table, lines[at : at + size], eeg, others) for at in starts]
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
    try:
        found = _load(lines, delimiter, columns, float)
    except ValueError:
        return None
    return found if len(found) == len(lines) and (np.abs(found) < _LARGEST).all() else None


def _load(lines: list[str], delimiter: str, columns: Sequence[int], kind: type) -> np.ndarray:
    if not lines[0].strip():
        raise ValueError("NumPy warns of a block with nothing but odd spaces in it")
    return np.loadtxt(
        lines, kind, delimiter=delimiter.strip(" ") or None, usecols=columns, ndmin=2,
        comments=None, quotechar='"',
    )  # fmt: skip


def _row(table: Table, line: Line, eeg: Sequence[int], others: Sequence[int]) -> Rows:
    """The slow way, which can say what is wrong."""
    number, text = line
    row = split(text, table.delimiter)
    columns = [*eeg, *others]
    if not any(row) or is_comment(row[0]) or _repeats_the_title(table, row, text):
        return Rows([], np.zeros((0, len(columns))), np.zeros(0, bool))
    cells = [row[at] if at < len(row) else "" for at in columns]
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
