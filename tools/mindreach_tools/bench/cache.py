"""Keeps slow results between runs, under a key that changes with the code that made them."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import mindreach
import mindreach_tools

TOOLS = Path(mindreach_tools.__path__[0])
_DEVICE = Path(mindreach.__path__[0])
DECODING_CODE = (
    _DEVICE / "recordings",
    _DEVICE / "signal",
    _DEVICE / "paradigms",
    _DEVICE / "store" / "bundle.py",
)
"""The device's path from a file to a probability. Every cached result depends on it."""


def source_files(sources: Sequence[Path]) -> list[Path]:
    """A folder stands for every Python file below it."""
    files = []
    for source in sources:
        if source.is_dir():
            files += sorted(source.rglob("*.py"))
        else:
            files.append(source)
    return files


def cache_path(folder: Path, name: str, sources: Sequence[Path], *facts: object) -> Path:
    """Where to keep a result that these source files made from these facts."""
    digest = hashlib.sha256(repr(facts).encode())
    for file in source_files(sources):
        digest.update(file.read_bytes())
    folder.mkdir(parents=True, exist_ok=True)
    return folder / f"{digest.hexdigest()[:16]}-{name}"
