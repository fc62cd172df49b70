"""Electrode positions of the 10-05 system (Oostenveld and Praamstra, 2001).

They lie on a unit sphere: x right, y nose, z up.
"""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from mindreach.errors import MontageError

PRESETS: dict[str, tuple[str, ...]] = {
    name: tuple(electrodes.split())
    for name, electrodes in {
        "all-round": "Fz C3 Cz C4 Pz PO7 Oz PO8",
        "cyton": "FC3 FC4 C3 Cz C4 CP3 CP4 Oz",
        "cyton-stock": "Fp1 Fp2 C3 C4 P7 P8 O1 O2",
        "daisy": "FC3 FCz FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CPz CP4 O1 Oz O2",
        "ganglion": "C3 Cz C4 Oz",
        "insight": "AF3 AF4 T7 T8 Pz",
        "emotiv": "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4",
    }.items()
}

# Rows from nasion to inion, 5% of that arc apart.
_ROWS = "N NFp Fp AFp AF AFF F FFC FC FCC C CCP CP CPP P PPO PO POO O OI I".split()
_COLUMNS = ("1h", "1", "3h", "3", "5h", "5", "7h", "7", "9h", "9")
_TEMPORAL_ROWS = {
    "FFC": "FFT", "FC": "FT", "FCC": "FTT", "C": "T", "CCP": "TTP", "CP": "TP", "CPP": "TPP",
}  # fmt: skip
_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
_RING_DEGREES = 72.0  # from Cz down to the ring through Fpz, T7 and Oz
_LABEL = re.compile(r"(?:eeg[\s._:-]*)?([a-z]+\d*h?)\.*(?:\s*-\s*(?:ref|le|av|avg|[am][12]))?")


def canonical_name(label: str) -> str | None:
    """The 10-05 name in a label such as ``Fc5.``, ``EEG C3-REF`` or ``T3``; None if it has none."""
    match = _LABEL.fullmatch(label.strip().lower())
    return _spellings().get(match[1]) if match else None


def checked_names(labels: Sequence[str]) -> tuple[str, ...]:
    """Canonical names for ``labels``, which must be distinct, known electrodes."""
    unknown = [label for label in labels if canonical_name(label) is None]
    if unknown:
        more = f" and {len(unknown) - 16} more" if len(unknown) > 16 else ""
        raise MontageError(
            f"Unknown electrode names: {', '.join(unknown[:16])}{more}. "
            "Name each channel by its 10-05 position, such as C3, Cz or FC4."
        )
    names = tuple(canonical_name(label) or label for label in labels)
    repeated = sorted({name for name in names if names.count(name) > 1})
    if repeated:
        raise MontageError(f"{', '.join(repeated)} is named twice. Give each channel its own name.")
    return names


def electrode_list(text: str) -> tuple[str, ...]:
    """A preset's electrodes, or those in a list such as ``C3, Cz, C4``."""
    preset = PRESETS.get(text.strip().lower())
    return preset or checked_names(re.findall(r"[^,;\s]+", text) or ["(none given)"])


def positions(ch_names: Sequence[str]) -> np.ndarray:
    """Unit vectors, shape (n_channels, 3)."""
    return np.array([_table()[name] for name in checked_names(ch_names)])


def mirror_name(name: str) -> str:
    """The electrode in the same place on the other side."""
    return re.sub(r"\d+", lambda n: str(int(n[0]) + (1 if int(n[0]) % 2 else -1)), name)


def project(points: np.ndarray) -> np.ndarray:
    """Azimuthal equidistant projection about Cz: (n, 3) to (n, 2), the ears at radius 1."""
    radius = np.arccos(np.clip(points[:, 2], -1, 1)) / (np.pi / 2)
    azimuth = np.arctan2(points[:, 1], points[:, 0])
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth)])


def _on_sphere(from_top: float, from_nose: float) -> np.ndarray:
    """The point at these angles in degrees, going round by the left ear."""
    polar, azimuth = np.radians([from_top, from_nose])
    return np.array(
        [-np.sin(polar) * np.sin(azimuth), np.sin(polar) * np.cos(azimuth), np.cos(polar)]
    )


def _along_row(middle: np.ndarray, end: np.ndarray, fraction: float) -> np.ndarray:
    """Part of the way along the circle through ``middle``, ``end`` and the mirror of ``end``."""
    normal = np.cross(end - middle, [1.0, 0.0, 0.0])
    normal /= np.linalg.norm(normal)
    centre = normal * (normal @ middle)
    start, stop = middle - centre, end - centre
    angle = np.arccos(start @ stop / (start @ start))
    blend = np.sin((1 - fraction) * angle) * start + np.sin(fraction * angle) * stop
    return centre + blend / np.sin(angle)


def _left_of_row(index: int) -> dict[str, np.ndarray]:
    row = _ROWS[index]
    from_top = abs(index - 10) * 9.0
    at_back = index > 10
    middle = _on_sphere(from_top, 180.0 if at_back else 0.0)
    points = {f"{row}z": middle}
    if from_top >= _RING_DEGREES:
        for column, degrees in (("1h", 9.0), ("1", 18.0)):
            points[row + column] = _on_sphere(from_top, 180 - degrees if at_back else degrees)
        return points
    ring = _on_sphere(_RING_DEGREES, index * 9.0)
    for step, column in enumerate(_COLUMNS, start=1):
        name = (_TEMPORAL_ROWS.get(row, row) if step >= 7 else row) + column
        if step <= 8:
            points[name] = _along_row(middle, ring, step / 8)
        else:
            points[name] = _on_sphere(step * 9.0, index * 9.0)
    return points


@cache
def _table() -> dict[str, np.ndarray]:
    table = {"A1": _on_sphere(105, 92), "M1": _on_sphere(105, 112)}
    for index in range(len(_ROWS)):
        table |= _left_of_row(index)
    for name, point in list(table.items()):
        if not name.endswith("z"):
            table[mirror_name(name)] = point * [-1, 1, 1]
    return table


@cache
def _spellings() -> dict[str, str]:
    return {name.lower(): name for name in _table()} | _OLD_NAMES
