"""An SSVEP class is named for its frequency, as in ``13Hz``."""

import re


def flicker_frequency(name: str) -> float | None:
    """The frequency in Hz that a class is named for; None for any other class."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*hz", name, re.IGNORECASE)
    return float(match[1]) if match else None


def class_name(hertz: float) -> str:
    return f"{hertz:g}Hz"
