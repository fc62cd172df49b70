"""Finds the table in a text file, however it was saved."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest
from pathlib import Path

import numpy as np

from mindreach.errors import RecordingError
from mindreach.recordings.channels import site_names
from mindreach.recordings.columns import HEAD_ROWS, Holds, what_numbers_hold
from mindreach.recordings.text.lines import cell_of, is_comment, split, text_lines, trimmed
from mindreach.recordings.timing.stamps import FILE_NAME_TIME, time_unit, times_of_day
from mindreach.signal.units import microvolts_per

MAX_COLUMNS = 1024
_NUMBER = re.compile(r"[-+\u2212]?(\d[\d.,\s']*|[.,]\d+)([eE][-+]?\d+)?|nan|-?inf", re.IGNORECASE)
_CLOCK = re.compile(rf"\d:\d\d|{FILE_NAME_TIME.pattern}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,]\d{3})")
_LISTED_NAMES = re.compile(r"\blabels ?: ?([^,;|\t\"]+)", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """Where the numbers in a text file start, and how they are written. Rows stay on disk."""

    path: Path
    preamble: str
    """All that stands above the numbers, in lower case."""
    header: tuple[str, ...]
    first_line: int
    sample: tuple[tuple[str, ...], ...]
    """The first rows."""
    delimiter: str
    decimal_comma: bool

    @cached_property
    def width(self) -> int:
        """How many cells most rows fill."""
        return int(np.median([len(trimmed(row)) for row in self.sample]))

    def head(self, column: int) -> np.ndarray:
        """The column's first values, NaN where a cell is not a number."""
        return np.array([self.number_or_nan(cell) for cell in self._cells(column)])

    def holds(self, column: int) -> Holds:
        cells = [cell for cell in self._cells(column) if cell]
        values = self.head(column)
        if np.isfinite(values).sum() >= len([c for c in cells if c.lower() != "nan"]) / 2:
            return what_numbers_hold(values)
        is_clock = np.isfinite(times_of_day(cells)).sum() > len(values) / 20
        return Holds.TIME_OF_DAY if is_clock else Holds.TEXT

    def number(self, cell: str) -> float:
        """A cell's value, with this file's decimal and thousands separators. Raises ValueError."""
        if "_" in cell:
            raise ValueError(cell)  # Python would read 1_2 as twelve
        cell = re.sub(r"[\s']", "", cell).replace("\u2212", "-")
        if self.decimal_comma:
            if "," in cell or cell.count(".") > 1:
                cell = cell.replace(".", "")
        elif "," in cell and not re.fullmatch(r"[-+]?\d{1,3}(,\d{3})+(\.\d*)?", cell):
            return float(cell.replace(",", "."))
        return float(cell.replace(",", "." if self.decimal_comma else ""))

    def number_or_nan(self, cell: str) -> float:
        try:
            return self.number(cell)
        except ValueError:
            return np.nan

    def _cells(self, column: int) -> list[str]:
        return [cell_of(row, column) for row in self.sample]


def find_table(path: Path) -> Table:
    """Works out the delimiter, the header and the decimal mark from the first lines."""
    head = list(islice(text_lines(path), HEAD_ROWS))
    delimiter = _delimiter([line for _, line in head[-20:]])
    rows = [_within_limit(path, number, split(line, delimiter)) for number, line in head]
    usual = np.median([len(trimmed(row)) for row in rows[-20:] if _is_data(row)] or [0])
    wide_enough = (at for at, row in enumerate(rows) if len(trimmed(row)) > 0.6 * usual)
    start = next((at for at in wide_enough if _is_data(rows[at])), len(rows))
    if _stands_for_names(rows[start:]) and any(map(_is_data, rows[start + 1 :])):
        start += 1
    if start == len(rows):
        names_eeg = any(re.search("openbci|eeg|exg", line.lower()) for _, line in head)
        last = re.split("[,;|\t]", head[-1][1])[:MAX_COLUMNS] if head else []
        if len(head) < 20 and (names_eeg or any(site_names(last))):
            raise RecordingError(f"{path} holds no samples. Record it again.")
        raise RecordingError(
            f"{path} is not an EEG recording in a format that Mindreach reads. Export it as EDF."
        )
    sample = tuple(row for row in rows[start:] if _is_data(row))
    while start > 1 and _is_stamped_note(rows[start - 1], sample[0]):
        start -= 1
    preamble = "\n".join(line for _, line in head[:start])
    header = _header(rows[:start], preamble, len(trimmed(sample[0])))
    comma = _has_decimal_commas(path, [cell for row in sample[:50] for cell in row])
    return Table(path, preamble.lower(), header, head[start][0], sample, delimiter, comma)


def _within_limit(path: Path, number: int, row: tuple[str, ...]) -> tuple[str, ...]:
    if any(row[MAX_COLUMNS:]):
        raise RecordingError(
            f"Line {number} of {path} has over {MAX_COLUMNS} cells. A recording needs a row for "
            "each sample and a column for each channel. Export it so, or as EDF."
        )
    return row[:MAX_COLUMNS]


def _header(above: list[tuple[str, ...]], preamble: str, width: int) -> tuple[str, ...]:
    # Emotiv's older programs list the names in one cell of a title row.
    if (found := _LISTED_NAMES.search(preamble)) and width <= len(found[1].split()) <= MAX_COLUMNS:
        return tuple(found[1].split())
    named = [trimmed(row) for row in above if not is_comment(row[0])]
    if not named and above and above[-1][0].startswith("#") and len(trimmed(above[-1])) == width:
        named = [(above[-1][0].lstrip("# "), *trimmed(above[-1])[1:])]  # as NumPy saves one
    widest = max(reversed(named), key=_header_worth, default=())
    if named and named[-1] != widest and any(map(_is_unit, named[-1])):
        units = zip_longest(widest, named[-1][: len(widest)], fillvalue="")
        widest = tuple(f"{name} ({unit})" if _is_unit(unit) else name for name, unit in units)
    return widest if len(widest) > width / 2 and not _is_data(widest) else ()


def _is_unit(cell: str) -> bool:
    bare = cell.strip("()[]")
    return bool(
        microvolts_per(bare)
        or (bare.isalpha() and time_unit(f"_{bare}") and "time" not in bare.lower())
    )


def _header_worth(row: tuple[str, ...]) -> int:
    return sum(bool(re.search(r"[^\W\d]", cell)) and not _is_unit(cell) for cell in row)


def _is_stamped_note(row: tuple[str, ...], first_sample: tuple[str, ...]) -> bool:
    """Mind Monitor gives an event a row of its own, which can come before the first sample."""
    is_stamped = _CLOCK.search(row[0]) and _CLOCK.search(first_sample[0])
    return bool(is_stamped) and len(row) >= len(first_sample) > 2 and not row[1] and any(row[2:])


def _delimiter(lines: list[str]) -> str:
    def share_numeric(delimiter: str) -> float:
        rows = [split(line, delimiter) for line in lines]
        return sum(len(row) > 1 and _is_data(row) for row in rows) / max(len(rows), 1)

    # A comma and a space part the values of an OpenBCI file that has decimal commas.
    spaced = all(re.search(r", -?\d+,\d+, -?\d+,\d+, ", line) for line in lines[-3:-1])
    commas = [", ", ","] if spaced else [","]
    shares = {d: round(share_numeric(d), 1) for d in ("\t", ";", "|", *commas, " ")}
    if max(share for d, share in shares.items() if d != " ") >= 0.7:
        del shares[" "]  # a date and a time are parted by one too
    return max(shares, key=shares.__getitem__)


def _is_data(row: Sequence[str]) -> bool:
    filled = [cell for cell in row if cell]
    n_numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in filled)
    n_clocks = sum(bool(_CLOCK.search(cell)) for cell in filled)
    # Half of a wide row will do; a narrow one needs a majority.
    needed = (len(filled) + 1) / 2 if len(filled) < 5 else len(filled) / 2
    return n_numbers > 0 and n_numbers + n_clocks >= needed and not is_comment(row[0])


def _stands_for_names(rows: list[tuple[str, ...]]) -> bool:
    """Some exporters put a row of zeros, or of column numbers, where the names belong."""
    if len(rows) < 2 or len(trimmed(rows[0])) < 5:
        return False
    first, second = trimmed(rows[0]), trimmed(rows[1])
    numbers = first if first[0] else first[1:]  # pandas leaves its index unnamed
    if numbers == tuple(map(str, range(len(numbers)))):
        return True
    zeros = [bool(re.fullmatch(r"0([.,]0*)?", cell)) for cell in first]
    timed = any(
        _CLOCK.search(c) or re.match(r"1(\d{9}|[.,]\d*[eE]\+?(09|9|12))", c) for c in second
    )
    return all(zeros) and (timed or len(first) != len(second) or second[0] == first[0])


def _has_decimal_commas(path: Path, cells: list[str]) -> bool:
    marked = [cell for cell in cells if _NUMBER.fullmatch(cell) and re.search("[.,]", cell)]
    clear = [cell for cell in marked if not _GROUPED.fullmatch(cell)]
    if not clear and any("," in cell for cell in marked) and any("." in cell for cell in marked):
        raise RecordingError(
            f"{path} has numbers such as {marked[0]}, which could be read two ways. "
            "Save it again without thousands separators."
        )
    commas = [
        cell.count(",") == 1 and cell.rfind(",") > cell.rfind(".") for cell in clear or marked
    ]
    return sum(commas) > len(commas) / 2
