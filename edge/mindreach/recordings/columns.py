"""A column of a table, or a signal of a binary file: what it is called, and what it holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from mindreach.recordings import channels
from mindreach.recordings.timing.counter import counter_step

HEAD_ROWS = 400
"""How many rows are looked at."""

_TIME_NAMES = re.compile(
    r".*time.*|t|ts|(zeit|temps|tiempo).*|elapsed.*|date|clock|sec(ond)?s?|ms|t[ _(\[]+m?s\W?"
)
COUNTER_NAMES = re.compile(
    r"(eeg\.)?counter|cnt|sample ?_?(index|number|count)|pack(et|age).*|seq.*"
)
ROW_NUMBER_NAMES = re.compile(r"(sample|index|row|unnamed|serial).*|n|no|id|#")
LEAST_DATE = 3e8  # seconds since 1970: far beyond any amplifier's microvolts


class Holds(Enum):
    SIGNAL = auto()
    STEPS = auto()
    """Whole numbers that seldom change, or nothing yet."""
    COUNT = auto()
    TIME = auto()
    TIME_OF_DAY = auto()
    TEXT = auto()


@dataclass(frozen=True)
class Column:
    label: str
    holds: Holds = Holds.SIGNAL
    is_voltage: bool = True
    """False if the format knows it for something else."""
    is_stimulus: bool = False
    """True if the format knows it for events."""

    @property
    def plain_label(self) -> str:
        return self.label.strip().lower()

    @property
    def names_events(self) -> bool:
        return self.is_stimulus or channels.names_events(self.label)

    @property
    def names_time(self) -> bool:
        return bool(_TIME_NAMES.fullmatch(self.plain_label)) and not self.names_events

    @property
    def names_time_or_count(self) -> bool:
        names = (_TIME_NAMES, COUNTER_NAMES, ROW_NUMBER_NAMES)
        return any(pattern.fullmatch(self.plain_label) for pattern in names)


def what_numbers_hold(values: np.ndarray) -> Holds:
    """From a column's first (n,) values; NaN where a cell is empty."""
    filled = values[np.abs(values) < 1e20]
    steps = np.diff(filled)
    if not steps.any():
        return Holds.STEPS
    if len(filled) > len(values) / 2 and np.median(filled) > LEAST_DATE and filled[-1] > filled[0]:
        return Holds.TIME
    if counter_step(filled):
        return Holds.COUNT
    is_whole = (np.abs(filled - np.rint(filled)) < 1e-3).all()
    rises = len(steps) >= 20 and (steps >= 0).mean() > 0.98 and filled[-1] > filled[0]
    if rises and np.count_nonzero(steps) > len(values) / 8:
        return Holds.TIME
    seldom = np.count_nonzero(steps) <= len(values) / 3 or len(np.unique(filled)) <= 2
    return Holds.STEPS if is_whole and seldom else Holds.SIGNAL


def listed(labels: Sequence[str], most: int = 8) -> str:
    """For a message."""
    more = f" and {len(labels) - most} more" if len(labels) > most else ""
    return ", ".join(label[:40] for label in labels[:most]) + more
