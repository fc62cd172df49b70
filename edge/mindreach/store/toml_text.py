"""TOML as people write it: in any letter case or usual encoding, and within limits."""

import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from mindreach.store.bounded import MAX_DEPTH, MAX_DIGITS, TOO_DEEP, OverLimit
from mindreach.store.text_files import SavedText, read_saved

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

MAX_BYTES = 1 << 20
MAX_CHARACTERS = 32_000
"""Without comments and the space between values. All the settings together have 2,000."""

# A string that is never closed runs on as far as TOML's own parser would look for its end.
_TOKEN = re.compile(
    r"""
    (?P<comment> \#[^\n]* )
    | (?P<string>
        "{3} (?: [^"\\]+ | \\. | "(?!"") )* "{0,5}
        | '{3} (?: [^']+ | '(?!'') )* '{0,5}
        | " (?: [^"\\\n]+ | \\[^\n] )* "?
        | ' [^'\n]* '?
    )
    | (?P<word> [A-Za-z0-9_-]+ )
    | [^ \t\r\n]
    """,
    re.VERBOSE | re.DOTALL,
)
# Languages that Windows saves in another code page, whose letters may pass for Western ones.
_OTHER_LANGUAGE = re.compile(
    r"""(?:language|voice)["']?\s*=\s*["'](?:[^"'\n]{0,300}/)?
    (?:ar|az|be|bg|bs|cmn|cs|el|et|fa|he|hr|hu|ja|ko|lt|lv|mk|pl|ro|ru|sk|sl|sr|th|tr|uk|vi|zh)
    ["'_+-]""",
    re.VERBOSE | re.IGNORECASE,
)


def read_toml(path: Path) -> str:
    """Refuses a file whose values would be misread. Its comments may be in any code page."""
    saved = read_saved(path, MAX_BYTES)
    saved.refuse(_misread(saved))
    return saved.text


def readable_part(path: Path) -> str:
    """In each line that would be misread, the letters are replaced by one that TOML refuses."""
    saved = read_saved(path, MAX_BYTES)
    lines = saved.text.split("\n")
    for at in _misread(saved):
        lines[at] = re.sub(r"[^\0-\x7f]", "\0", lines[at])
    return "\n".join(lines)


def parse(text: str) -> dict[str, Any]:
    """All that is not in quotes is read in lower case: names, ``True``, ``0X3C``.

    Raises OverLimit, or another ValueError that names the line.
    """
    _check_limits(text)
    plain = _TOKEN.sub(_standard, without_comments(text))
    try:
        return tomllib.loads(plain)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{error}{_likely_slip(str(error), plain)}") from None


def without_comments(text: str) -> str:
    return _TOKEN.sub(lambda token: "" if token["comment"] else token[0], text)


def _likely_slip(message: str, text: str) -> str:
    found = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(found[1]) - 1 if found else -1]
    if re.search("=\\s*[\u2018\u201c\u201e\u00ab]", line):
        return '; a word processor has curled its quotes, which must be plain: "'
    if re.search(r'"[^"]*\\[^"]*"', line) and re.search("hex|escape", message.lower()):
        return "; put text with a backslash in single quotes"
    return ""


def _standard(token: re.Match[str]) -> str:
    if token[0] == "\N{NO-BREAK SPACE}":  # copied from a web page, and not to be seen
        return " "
    return token[0].lower() if token["word"] else token[0]


def _misread(saved: SavedText) -> list[int]:
    """A file has one code page, so one sign of another counts against all its accents."""
    if not saved.guessed:
        return []
    values = replace(saved, text=without_comments(saved.text))
    if not (values.misread() or _OTHER_LANGUAGE.search(values.text)):
        return []
    lines = values.text.split("\n")
    return [at for at in values.guessed if not lines[at].isascii()]


def _check_limits(text: str) -> None:
    """The parser recurses for each bracket, and its time and memory go as the square of a key."""
    n_characters = depth = n_dots = 0
    for token in _TOKEN.finditer(text):
        if token["comment"]:
            continue
        found = token[0]
        n_characters += len(found)
        if found in ("[", "{"):
            depth += 1
        elif found in ("]", "}"):
            depth -= 1
        if found == ".":
            n_dots += 1
        elif not (token["word"] or token["string"]):
            n_dots = 0
        if max(depth, n_dots) > MAX_DEPTH:
            cause = TOO_DEEP
        elif token["word"] and len(found) > MAX_DIGITS:
            cause = f"it has a name or number of more than {MAX_DIGITS} characters"
        elif n_characters > MAX_CHARACTERS:
            cause = f"it has more than {MAX_CHARACTERS:,} characters besides its comments"
        else:
            continue
        line = text.count("\n", 0, token.start()) + 1
        raise OverLimit(f"{cause}, at line {line}")
