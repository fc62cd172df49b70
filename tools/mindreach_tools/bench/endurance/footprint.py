"""What the process holds, and what the patient's folder does."""

import os
import sys
from pathlib import Path


def footprint(folder: Path) -> dict[str, float]:
    """The process is the simulation's as well as the device's."""
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return {
        "memory_MB": round(pages * os.sysconf("SC_PAGE_SIZE") / 1e6, 1),
        "python_blocks": sys.getallocatedblocks(),
        "disk_kB": round(sum(file_sizes(folder).values()), 1),
        "descriptors": len(list(Path("/proc/self/fd").iterdir())),
        "threads": len(list(Path("/proc/self/task").iterdir())),
    }


def file_sizes(folder: Path) -> dict[str, float]:
    """Kilobytes, by path."""
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.stat().st_size / 1e3 for path in files}
