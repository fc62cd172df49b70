"""Text files as people's editors save them."""

import codecs
import contextlib
from pathlib import Path

from mindreach.errors import MindreachError

WINDOWS_CODE_PAGE = "cp1252"  # "ANSI" in English, German, Spanish and French
_MAX_BYTES = 4 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise MindreachError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(raw) > _MAX_BYTES:
        raise MindreachError(
            f"{path} is over {_MAX_BYTES >> 20} MB. Check that it is the right file."
        )
    try:
        text = raw.decode(encoding_of(raw))
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise MindreachError(
            f"Line {line} of {path} is not UTF-8 text. Save the file as UTF-8."
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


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
