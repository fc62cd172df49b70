"""Reads bytes and JSON from outside, within the limits that docs/limits.md states."""

import errno
import json
from pathlib import Path
from typing import Any

MAX_BYTES = 8 << 20
MAX_DEPTH = 32
MAX_DIGITS = 100


class OverLimit(ValueError):
    """Its words finish a sentence: "... cannot be read: it is nested more than 32 deep"."""


TOO_DEEP = f"it is nested more than {MAX_DEPTH} deep"


def size_in_words(n_bytes: int) -> str:
    return f"{n_bytes >> 20} MB" if n_bytes >= 1 << 20 else f"{n_bytes >> 10} kB"


def read_bytes(path: Path, max_bytes: int = MAX_BYTES) -> bytes:
    """A longer file is an OSError, like any other that cannot be read."""
    with path.open("rb") as file:
        content = file.read(max_bytes + 1)
    if len(content) > max_bytes:
        raise OSError(errno.EFBIG, f"it is over {size_in_words(max_bytes)}", str(path))
    return content


def parse_json(content: str | bytes, max_bytes: int = MAX_BYTES) -> Any:
    """Raises only ValueError. What it gives is safe to print, copy and walk by recursion."""
    if len(content) > max_bytes:
        raise OverLimit(f"it is over {size_in_words(max_bytes)}")
    try:
        parsed = json.loads(content, parse_int=_whole_number)
    except RecursionError:
        raise OverLimit(TOO_DEEP) from None
    level = [parsed]
    for _ in range(MAX_DEPTH + 1):
        nests = [each for each in level if isinstance(each, dict | list)]
        if not nests:
            return parsed
        level = [
            item for nest in nests for item in (nest.values() if isinstance(nest, dict) else nest)
        ]
    raise OverLimit(TOO_DEEP)


def _whole_number(digits: str) -> int:
    if len(digits.removeprefix("-")) > MAX_DIGITS:
        raise OverLimit(f"it holds a number of more than {MAX_DIGITS} digits")
    return int(digits)
