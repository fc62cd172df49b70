"""Keeps slow results between runs, under a key that changes with the code that made them."""

import hashlib
from pathlib import Path


def cache_path(folder: Path, name: str, sources: list[Path], *facts: object) -> Path:
    digest = hashlib.sha256(repr(facts).encode())
    for source in sources:
        for file in sorted(source.glob("*.py")) if source.is_dir() else [source]:
            digest.update(file.read_bytes())
    folder.mkdir(parents=True, exist_ok=True)
    return folder / f"{digest.hexdigest()[:16]}-{name}"
