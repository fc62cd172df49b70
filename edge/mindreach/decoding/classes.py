"""Class names: what ``--classes`` means, and the names with a meaning of their own."""

import re
from collections.abc import Sequence

from mindreach.errors import CalibrationError
from mindreach.store.bundle import Kind

REST = "rest"
EYES_CLOSED = "eyes_closed"
MAX_IMAGERY_CLASSES = 5

ClassLabels = dict[str, tuple[str, ...]]
"""Each class, and the annotation texts that mark its trials."""


def parse_classes(text: str) -> ClassLabels:
    """``left,right`` or ``move=T1+T2,rest=T0``."""
    classes: ClassLabels = {}
    for item in text.split(","):
        name, renames, labels = (part.strip() for part in item.partition("="))
        sources = tuple(label.strip() for label in labels.split("+")) if renames else (name,)
        if not name or not all(sources):
            raise CalibrationError(
                f"--classes {text!r} has an empty name. Write left,right or move=T1+T2,rest=T0."
            )
        used = {label for earlier in classes.values() for label in earlier}
        if repeated := used.intersection(sources) | ({name} & classes.keys()):
            raise CalibrationError(f"--classes uses {min(repeated)} twice. Use each name once.")
        classes[name] = sources
    if sum(map(is_rest, classes)) > 1:
        raise CalibrationError("--classes uses rest twice. Use each name once.")
    if len(classes) < 2:
        raise CalibrationError(
            f"--classes names only {text}. Give at least two, such as left,right or move,rest."
        )
    return classes


def named(classes: Sequence[str]) -> ClassLabels:
    return {name: (name,) for name in classes}


def is_rest(name: str) -> bool:
    return name.casefold() == REST


def flicker_frequency(name: str) -> float | None:
    match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*hz", name, re.IGNORECASE)
    return float(match[1]) if match else None


def kind_of(classes: Sequence[str]) -> Kind:
    active = [name for name in classes if not is_rest(name)]
    flickering = [name for name in active if flicker_frequency(name) is not None]
    if flickering and flickering != active:
        raise CalibrationError(
            f"{', '.join(active)} mixes flicker with other classes. Calibrate each kind by itself."
        )
    if flickering:
        return Kind.FLICKER
    if active == [EYES_CLOSED]:
        return Kind.SWITCH
    if len(classes) > MAX_IMAGERY_CLASSES:
        raise CalibrationError(
            f"{len(classes)} imagery classes are too many. Choose two to five, "
            "or merge some, as in move=left+right."
        )
    return Kind.IMAGERY
