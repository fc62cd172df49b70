"""The keyboards, mice and touch screens that Linux knows of."""

import contextlib
from pathlib import Path


def is_plugged_in(name: str, root: Path = Path("/sys/class/input")) -> bool:
    """Some input device's name contains ``name``, in any case."""
    for path in root.glob("input*/name"):
        with contextlib.suppress(OSError):  # it was unplugged just now
            if name.casefold() in path.read_text("utf-8", "replace").casefold():
                return True
    return False
