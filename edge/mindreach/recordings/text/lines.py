"""The lines of a text file and their cells, in bounded memory."""

import contextlib
import csv
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

from mindreach.errors import RecordingError
from mindreach.store.text_files import decoded, encoding_of

MAX_LINE_CHARACTERS = 100_000
_BLOCK_CHARACTERS = 1 << 20
_FILLER = "\0\udcff"  # the unwritten part of a Cyton's SD file is one line, of up to gigabytes
_BLANK = ' ,;|"\t\r\n\x1a\xa0\ufeff\udca0' + _FILLER

Line = tuple[int, str]
"""Its number, from 1, and its text."""


def line_blocks(path: Path) -> Iterator[list[Line]]:
    """About a megabyte of lines at a time, without those that hold nothing but separators."""
    with path.open("rb") as file:
        encoding = encoding_of(file.read(200))
    is_bytes = encoding.startswith("utf-8")
    number, rest = 1, ""
    with path.open(encoding=encoding, errors="surrogateescape" if is_bytes else "replace") as file:
        while (block := file.read(_BLOCK_CHARACTERS)) or rest:
            *whole, rest = (rest + (block or "\n")).split("\n")
            if len(rest) > MAX_LINE_CHARACTERS:
                rest = rest.rstrip(_BLANK)
            lines = [(n, line) for n, line in enumerate(whole, number) if line.strip(_BLANK)]
            number += len(whole)
            if max(map(len, [*whole, rest])) > MAX_LINE_CHARACTERS:
                lines = [_shortened(path, *line) for line in lines]
                _shortened(path, number, rest)
            if is_bytes and not all(map(str.isascii, whole)):
                lines = [(n, _in_its_code_page(line)) for n, line in lines]
            if lines:
                yield lines


def text_lines(path: Path) -> Iterator[Line]:
    return chain.from_iterable(line_blocks(path))


def ends_its_last_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 8, 0))
        return file.read().rstrip(b"\0\x1a").endswith((b"\n", b"\r"))


def split(line: str, delimiter: str) -> tuple[str, ...]:
    """A line's cells, unquoted and trimmed."""
    if delimiter == " ":
        return tuple(cell.strip('"') for cell in line.split()) or ("",)
    cells = line.split(delimiter)
    if len(delimiter) == 1 and '"' in line:
        with contextlib.suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return tuple(cell.strip() for cell in cells)


def cell_of(row: Sequence[str], at: int) -> str:
    return row[at] if at < len(row) else ""


def trimmed(row: Sequence[str]) -> tuple[str, ...]:
    """Spreadsheets pad every row to the widest."""
    return tuple(row[: max((at + 1 for at, cell in enumerate(row) if cell), default=0)])


def is_comment(cell: str) -> bool:
    """A spreadsheet's error value, such as #N/A, is a damaged row and not a comment."""
    return cell.startswith(("%", "#")) and not re.fullmatch(r"#[A-Z/0]+[!?]?|#+", cell)


def _shortened(path: Path, number: int, line: str) -> Line:
    line = line.strip(_FILLER) if len(line) > MAX_LINE_CHARACTERS else line
    if len(line) > MAX_LINE_CHARACTERS:
        raise RecordingError(
            f"Line {number} of {path} has over {MAX_LINE_CHARACTERS:,} characters. A recording "
            "needs a row for each sample and a column for each channel. Export it so, or as EDF."
        )
    return number, line


def _in_its_code_page(line: str) -> str:
    if line.isascii():
        return line
    return decoded(line.rstrip(_FILLER).encode(errors="surrogateescape"))
