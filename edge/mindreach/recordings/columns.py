"""Gives each column of a file its role, by what it holds and what it is called.

A column is a table's, or a signal of a binary file. Every format comes through here.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from mindreach.errors import MontageError, RecordingError
from mindreach.recordings import channels
from mindreach.recordings.options import FileOptions
from mindreach.recordings.timing.counter import counter_step
from mindreach.signal.montage import canonical_name, checked_names

HEAD_ROWS = 400
"""How many rows are looked at."""

_LEAST_DATE = 3e8  # seconds since 1970: far beyond any amplifier's microvolts
_TIME = re.compile(r".*time.*|t|ts|zeit.*|date|clock|sec(ond)?s?|ms|t[ _(\[]+m?s\W?")
_COUNTER = re.compile(r"(eeg\.)?counter|cnt|sample ?_?(index|number|count)|pack(et|age).*|seq.*")
_ROW_NUMBER = re.compile(r"(sample|index|row|unnamed|serial).*|n|no|id|#")
_MADE_UP = re.compile(r"(eeg\.)?interpolated?")
_VALID = re.compile(r"valid.*")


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


@dataclass(frozen=True)
class EegChannels:
    """The columns of a file that are EEG: their places in it, and their names."""

    indices: tuple[int, ...]
    names: tuple[str, ...]
    unknown: tuple[str, ...] = ()
    """Labels of other signals that may be EEG, but have no 10-05 name."""
    named: bool = True
    """False if no signal has a 10-05 name, and ``names`` are only labels."""


@dataclass(frozen=True)
class Roles:
    """Which columns are used, and for what."""

    eeg: EegChannels
    counter: int | None
    clock: tuple[int, ...]
    """The time stamps: one column, or whole seconds and then milliseconds."""
    made_up: int | None
    """Not zero where the headset's software filled in a lost sample."""
    valid: int | None
    """Zero where the headset does not vouch for a sample."""
    markers: tuple[int, ...]
    """Those that are called events, or may turn out to hold some."""

    @property
    def timing(self) -> list[int]:
        return [c for c in (self.counter, *self.clock, self.made_up, self.valid) if c is not None]

    def timed_by(self, can_time: Callable[[int], bool]) -> "Roles":
        """Without the counter, clock and flags whose columns fail this test."""

        def kept(at: int | None) -> int | None:
            return at if at is not None and can_time(at) else None

        clock = self.clock if all(map(can_time, self.clock)) else ()
        return Roles(
            self.eeg, kept(self.counter), clock, kept(self.made_up), kept(self.valid), self.markers
        )


def what_numbers_hold(values: np.ndarray) -> Holds:
    """From a column's first (n,) values; NaN where a cell is empty."""
    filled = values[np.abs(values) < 1e20]
    steps = np.diff(filled)
    if not steps.any():
        return Holds.STEPS
    if len(filled) > len(values) / 2 and np.median(filled) > _LEAST_DATE and filled[-1] > filled[0]:
        return Holds.TIME
    if counter_step(filled):
        return Holds.COUNT
    is_whole = (np.abs(filled - np.rint(filled)) < 1e-3).all()
    rises = len(steps) >= 20 and (steps >= 0).mean() > 0.98 and filled[-1] > filled[0]
    if rises and np.count_nonzero(steps) > len(values) / 8:
        return Holds.TIME
    seldom = np.count_nonzero(steps) <= len(values) / 3 or len(np.unique(filled)) <= 2
    return Holds.STEPS if is_whole and seldom else Holds.SIGNAL


def find_roles(
    name: str, columns: Sequence[Column], options: FileOptions, warnings: list[str]
) -> Roles:
    """``name`` is for messages."""
    eeg = find_eeg(name, columns, options.ch_names, warnings)
    others = {at: column for at, column in enumerate(columns) if at not in eeg.indices}
    clock = _clock(others)
    numeric = {
        at: column
        for at, column in others.items()
        if at not in clock and column.holds not in (Holds.TEXT, Holds.TIME_OF_DAY)
    }
    counts = {at: column for at, column in numeric.items() if column.holds is Holds.COUNT}
    counters = [
        *_called(_COUNTER, numeric),
        *(at for at, column in counts.items() if not _is_known(column)),
    ]
    made_up, valid = _called(_MADE_UP, numeric), _called(_VALID, numeric)
    taken = {*clock, *counters, *made_up, *valid}
    asked = {label.strip().lower() for label in options.markers or ()}
    markers = tuple(
        at
        for at, column in others.items()
        if column.plain_label in asked or (at not in taken and _may_hold_events(column))
    )
    return Roles(eeg, _first(counters), clock, _first(made_up), _first(valid), markers)


def find_eeg(
    name: str, columns: Sequence[Column], given_names: Sequence[str] | None, warnings: list[str]
) -> EegChannels:
    """Which columns are EEG. ``given_names`` replaces their names."""
    labels = [column.label for column in columns]
    sites = channels.site_names(labels)
    allowed = [at for at, column in enumerate(columns) if _may_be_eeg(column)]
    if not allowed:
        raise RecordingError(
            f"{name} holds no EEG, only {listed(labels) or 'annotations'}. "
            "Export the recording again with its EEG channels."
        )
    named = [at for at in allowed if sites[at]]
    numbered = [] if named else _first_family(columns, allowed)
    likely = [
        at
        for at in allowed
        if at in named + numbered
        or (_is_signal(columns, at) and not channels.is_derived(labels[at], sites))
    ]
    if given_names is not None:
        choices = (likely, allowed, named, numbered)
        picks = next((p for p in choices if len(p) == len(given_names)), None)
        picks = picks or _leading(len(given_names), columns, allowed)
        if not picks:
            raise RecordingError(
                f"{name} has {len(named or numbered or likely)} EEG channels, but "
                f"{len(given_names)} names were given. Give one name for each, in the file's order."
            )
        if not any(labels[at] for at in picks) and len(picks) < len(allowed):
            warnings.append(
                f"{name} does not say which of its {len(columns)} columns are EEG. Columns "
                f"{listed([str(at + 1) for at in picks], 32)} are taken for it."
            )
        return EegChannels(tuple(picks), checked_names(given_names))
    if not named:
        is_bare = not any(labels) and not _keep_time(columns)
        return _unnamed(name, labels, allowed if is_bare else likely or allowed, warnings)
    try:
        names = checked_names([str(sites[at]) for at in named])
    except MontageError as error:
        raise MontageError(f"{name}: {error} --ch-names renames them.") from None
    unknown = tuple(labels[at] or "(blank)" for at in likely if at not in named)
    return EegChannels(tuple(named), names, unknown)


def listed(labels: Sequence[str], most: int = 8) -> str:
    """For a message."""
    more = f" and {len(labels) - most} more" if len(labels) > most else ""
    return ", ".join(label[:40] for label in labels[:most]) + more


def _may_be_eeg(column: Column) -> bool:
    plain = column.plain_label
    is_number = column.holds not in (Holds.TEXT, Holds.TIME_OF_DAY)
    tells_time = any(names.fullmatch(plain) for names in (_TIME, _COUNTER, _ROW_NUMBER))
    return column.is_voltage and is_number and channels.may_be_eeg(plain) and not tells_time


def _is_signal(columns: Sequence[Column], at: int) -> bool:
    """An electrode that is off is flat, so an unlabelled column between signals counts as one."""
    if columns[at].holds is not Holds.STEPS or columns[at].label:
        return columns[at].holds is Holds.SIGNAL
    sides = (columns[:at], columns[at + 1 :])
    return all(any(column.holds is Holds.SIGNAL for column in side) for side in sides)


def _first_family(columns: Sequence[Column], allowed: list[int]) -> list[int]:
    families = {at: channels.family_of(columns[at].label) for at in allowed}
    first = next((family for family in families.values() if family is not None), None)
    return [at for at in allowed if first is not None and families[at] == first]


def _leading(n_names: int, columns: Sequence[Column], allowed: list[int]) -> list[int]:
    """A headset's software that labels nothing puts the EEG before its other sensors."""
    clocks = _keep_time(columns)
    picks = [at for at in allowed if at not in clocks][:n_names]
    if len(picks) < n_names or not clocks or any(columns[at].label for at in picks):
        return []
    return picks if columns[picks[0]].holds is Holds.SIGNAL else []


def _keep_time(columns: Sequence[Column]) -> list[int]:
    clocks = (Holds.COUNT, Holds.TIME, Holds.TIME_OF_DAY)
    return [at for at, column in enumerate(columns) if column.holds in clocks]


def _unnamed(
    name: str, labels: Sequence[str], picks: list[int], warnings: list[str]
) -> EegChannels:
    mistakable = any(canonical_name(labels[at]) for at in picks)
    if mistakable:
        warnings.append(
            f"The channels of {name} are numbered, {labels[picks[0]]} to {labels[picks[-1]]}, as "
            "an amplifier's sockets are. Those are not 10-20 places: name them with --ch-names."
        )
    names = [
        f"socket {labels[at]}" if mistakable else labels[at] or f"EEG {number}"
        for number, at in enumerate(picks, start=1)
    ]
    return EegChannels(tuple(picks), tuple(_distinct(names)), named=False)


def _distinct(names: list[str]) -> Iterator[str]:
    for at, name in enumerate(names):
        n_before = names[:at].count(name)
        yield f"{name} ({n_before + 1})" if n_before else name


def _clock(others: dict[int, Column]) -> tuple[int, ...]:
    """The best of them: stamps that run, before any that are stuck; numbers, before text."""
    labels = {column.plain_label: at for at, column in others.items()}
    for label, at in labels.items():
        rest = labels.get(label.removesuffix("_s") + "_ms")
        if re.fullmatch(r"time.*_s", label) and rest and others[at].holds is Holds.STEPS:
            return at, rest
    order = (Holds.TIME, Holds.COUNT, Holds.SIGNAL, Holds.TIME_OF_DAY, Holds.STEPS)
    ranked = []
    for at, column in others.items():
        is_named = bool(_TIME.fullmatch(column.plain_label))
        runs = column.holds in (Holds.TIME, Holds.TIME_OF_DAY)
        is_clock = is_named or (runs and not _is_known(column))
        if is_clock and column.holds in order and not column.names_events:
            is_stamp = "stamp" in column.plain_label
            ranked.append((order.index(column.holds), not is_named, not is_stamp, at))
    return (min(ranked)[-1],) if ranked else ()


def _is_known(column: Column) -> bool:
    """Whether its label says that it tells no time, whatever it looks like."""
    return not channels.may_be_eeg(column.label)


def _may_hold_events(column: Column) -> bool:
    if column.names_events:
        return True
    tells_time = any(names.fullmatch(column.plain_label) for names in (_TIME, _COUNTER))
    is_other = tells_time or channels.names_a_sensor(column.label)
    return column.holds in (Holds.STEPS, Holds.TEXT) and not is_other


def _called(names: re.Pattern[str], columns: dict[int, Column]) -> list[int]:
    return [at for at, column in columns.items() if names.fullmatch(column.plain_label)]


def _first(places: list[int]) -> int | None:
    return places[0] if places else None
