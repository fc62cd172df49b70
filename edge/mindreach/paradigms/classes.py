"""Class names: what ``--classes`` means, and ``rest``, which is never a command."""

from collections.abc import Sequence

from mindreach.errors import CalibrationError

REST = "rest"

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
