"""Text files as people's editors save them."""

import codecs
import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mindreach.errors import MindreachError
from mindreach.store.bounded import size_in_words
from mindreach.store.code_page import reads_as_western

WINDOWS_CODE_PAGE = "cp1252"  # "ANSI" in English, German, Spanish and French
_MAX_BYTES = 4 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip


@dataclass(frozen=True)
class SavedText:
    """A file's text, with plain line ends."""

    path: Path
    text: str
    guessed: tuple[int, ...] = ()
    """The lines, from 0, that are not Unicode, and were read as Windows-1252."""

    def misread(self) -> list[int]:
        """Those of them that seem to be in some other code page."""
        lines = self.text.split("\n")
        return [at for at in self.guessed if not reads_as_western(lines[at])]

    def refuse(self, lines: Sequence[int]) -> None:
        if lines:
            raise MindreachError(
                f"Line {lines[0] + 1} of {self.path} is neither UTF-8 nor Western European text, "
                "so its words would be misread. Save the file as UTF-8."
            )


def read_text(path: Path) -> str:
    """For a file of numbers, keys or labels, where a misread letter does no harm."""
    return read_saved(path).text


def read_words(path: Path) -> str:
    """For words that must be exact. A file in another code page is refused."""
    saved = read_saved(path)
    saved.refuse(saved.misread())
    return saved.text


def read_saved(path: Path, max_bytes: int = _MAX_BYTES) -> SavedText:
    try:
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
    except OSError as error:
        raise MindreachError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(raw) > max_bytes:
        raise MindreachError(
            f"{path} is over {size_in_words(max_bytes)}. Check that it is the right file."
        )
    encoding = encoding_of(raw)
    with contextlib.suppress(UnicodeDecodeError):
        return SavedText(path, _with_plain_ends(raw.decode(encoding)))
    if encoding != "utf-8-sig" or b"\0" in raw:
        raise MindreachError(
            f"{path} is damaged, or is not text. If it is the right file, save it as UTF-8."
        )
    # Line by line, since a program may have added a line in its own encoding to a UTF-8 file.
    lines = raw.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
    guessed = {at for at, line in enumerate(lines) if not _is_utf_8(line)}
    text = "".join(
        line.decode(WINDOWS_CODE_PAGE if at in guessed else "utf-8", errors="replace")
        for at, line in enumerate(lines)
    )
    return SavedText(path, _with_plain_ends(text), tuple(sorted(guessed)))


def decoded(raw: bytes) -> str:
    """The text in `raw`: Unicode if it is valid as such, else Windows-1252. Never raises."""
    for encoding in (encoding_of(raw), "utf-8-sig"):
        with contextlib.suppress(UnicodeDecodeError):
            return raw.decode(encoding)
    return raw.removeprefix(codecs.BOM_UTF8).decode(WINDOWS_CODE_PAGE, errors="replace")


def encoding_of(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[:200:2].count(0), start[1:200:2].count(0)
    # UTF-16 has its zeros on one side; padding has them on both.
    if abs(even - odd) > max(1, len(start[:200]) / 4):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"


def _is_utf_8(line: bytes) -> bool:
    """Of a line among others that are not. É or ß before a quote or an ellipsis is so by chance."""
    try:
        line.decode()
    except UnicodeDecodeError:
        return False
    return not any(letter in line for letter in "Éß".encode(WINDOWS_CODE_PAGE))


def _with_plain_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
