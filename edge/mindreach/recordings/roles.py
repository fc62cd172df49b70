"""Gives each column of a file its role: EEG, time or events. Every format comes through here."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from mindreach.recordings import channels
from mindreach.recordings.columns import COUNTER_NAMES, ROW_NUMBER_NAMES, Column, Holds, listed
from mindreach.recordings.eeg_columns import EegChannels, find_eeg
from mindreach.recordings.options import FileOptions

_LOCAL_TIME = re.compile(r"trial|epoch_?time|block|react|resp|since|rel(ative)?\b")
_MADE_UP = re.compile(r"(eeg\.)?interpolated?")
_VALID = re.compile(r"validation ?indicator|(is_?)?valid(ity)?")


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
        *_called(COUNTER_NAMES, numeric),
        *_called(ROW_NUMBER_NAMES, counts),
        # Under another name it may count a camera's frames, or flashes.
        *(at for at, c in counts.items() if not (_is_known(c) or (c.label and clock))),
    ]
    made_up, valid = _called(_MADE_UP, numeric), _called(_VALID, numeric)
    taken = {*clock, *counters, *made_up, *valid}
    asked = {label.strip().lower() for label in options.markers or ()}
    markers = tuple(
        at
        for at, column in others.items()
        if column.plain_label in asked or (at not in taken and _may_hold_events(column))
    )
    unread = [c.label for c in others.values() if c.holds is Holds.TEXT and c.names_time]
    if unread and not clock:
        warnings.append(
            f"The times in {name}, under {listed(unread)}, cannot be read, so no pause or loss "
            "would show. Write them as seconds, or as 14:05:09.250."
        )
    return Roles(eeg, _first(counters), clock, _first(made_up), _first(valid), markers)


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
        is_named = column.names_time
        runs = column.holds in (Holds.TIME, Holds.TIME_OF_DAY)
        is_clock = is_named or (runs and not _is_known(column))
        if is_clock and column.holds in order and not column.names_events:
            is_stamp = "stamp" in column.plain_label
            is_local = bool(_LOCAL_TIME.search(column.plain_label))
            is_doubtful = is_local or not is_named or column.holds is Holds.STEPS
            ranked.append((is_doubtful, order.index(column.holds), is_local, not is_stamp, at))
    return (min(ranked)[-1],) if ranked else ()


def _is_known(column: Column) -> bool:
    """Whether its label says that it tells no time, whatever it looks like."""
    return not channels.may_be_eeg(column.label)


def _may_hold_events(column: Column) -> bool:
    if column.names_events or column.plain_label.startswith("duration"):
        return True
    if column.holds is Holds.TEXT:
        return not column.names_time
    is_other = column.names_time_or_count or channels.names_a_sensor(column.label)
    return column.holds in (Holds.STEPS, Holds.COUNT) and not is_other


def _called(names: re.Pattern[str], columns: dict[int, Column]) -> list[int]:
    return [at for at, column in columns.items() if names.fullmatch(column.plain_label)]


def _first(places: list[int]) -> int | None:
    return places[0] if places else None
