"""What MNE leaves undone for BrainVision: a set that was renamed, and the pauses in one."""

import re
from datetime import datetime
from itertools import pairwise
from pathlib import Path, PureWindowsPath

from mindreach.errors import RecordingError

_SUFFIXES = {b"DataFile": (".eeg", ".dat", ".seg"), b"MarkerFile": (".vmrk",)}
_SEGMENT = re.compile(rb"^Mk\d+=New Segment,[^,]*,(\d+),\d*,\d*,(\d{20})", re.MULTILINE)
_MAX_HEADER_BYTES = 4 << 20


def linked_set(header: Path, folder: Path, warnings: list[str]) -> Path:
    """A copy of the header in ``folder``, beside links to the files that belong to it."""
    with header.open("rb") as file:
        text = file.read(_MAX_HEADER_BYTES)
    copy = folder / "recording.vhdr"
    for key, suffixes in _SUFFIXES.items():
        line = re.compile(rb"^" + key + rb"=([^\r\n]*)", re.MULTILINE | re.IGNORECASE)
        found = line.search(text)
        part = _part(header, found[1] if found else b"", suffixes, warnings)
        link = copy.with_suffix(suffixes[0])
        if part:
            link.symlink_to(part.resolve())
        elif key == b"DataFile":
            raise RecordingError(
                f"{header} is only a header, and its samples, {header.stem}.eeg, are not beside "
                "it. Copy all three files of the set."
            )
        else:
            warnings.append(
                f"The markers of {header} are in {header.stem}.vmrk, which is not beside it. "
                "Copy it too, or give them with --events."
            )
            link.write_text("Brain Vision Data Exchange Marker File, Version 1.0\n")
        named = key + b"=" + link.name.encode()
        text = (
            line.sub(named, text) if found else text.replace(b"DataFile=", named + b"\nDataFile=")
        )
    copy.write_bytes(text)
    return copy


def pauses(markers: Path, sfreq: float) -> dict[int, float]:
    """The samples missing before each row that starts a new segment, by the segments' dates."""
    segments = []
    for position, date in _SEGMENT.findall(markers.read_bytes()):
        try:
            segments.append((int(position) - 1, datetime.strptime(date.decode(), "%Y%m%d%H%M%S%f")))
        except ValueError:
            continue  # converters write zeros
    return {
        row: (date - earlier).total_seconds() * sfreq - (row - before)
        for (before, earlier), (row, date) in pairwise(segments)
    }


def _part(
    header: Path, named: bytes, suffixes: tuple[str, ...], warnings: list[str]
) -> Path | None:
    """The file that the header names, in any letter case; else one with the header's own name."""
    others = (path for path in header.parent.iterdir() if path.is_file() and path != header)
    beside = {path.name.lower(): path for path in others}
    names = (
        PureWindowsPath(named.decode(code, "replace").strip()).name for code in ("utf-8", "cp1252")
    )
    stated = next(filter(None, (beside.get(name.lower()) for name in names)), None)
    twin = next(filter(None, (beside.get(header.stem.lower() + end) for end in suffixes)), None)
    if stated and twin and stated != twin:
        warnings.append(
            f"{header} names {stated.name}, which was read, though {twin.name} is beside it too. "
            "If the set was copied under a new name, move it to a folder of its own."
        )
    return stated or twin
