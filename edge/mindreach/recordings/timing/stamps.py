"""A column of time stamps as seconds, whatever its unit or spelling."""

import re
from collections.abc import Iterable

import numpy as np

DAY_SECONDS = 86_400
_UNITS = {
    r"s|secs?|seconds?": 1.0,
    r"ms|msecs?|millis|milliseconds?": 1e-3,
    r"[uµμ]s|usecs?|micros|microseconds?": 1e-6,
    r"ns|nanos|nanoseconds?": 1e-9,
}
_SINCE_1970 = (3e8, 5e9)  # seconds: 1979 to 2128
_PLAUSIBLE_HZ = (20, 20_000)
_COARSEST_SECONDS = 2.5
_TIME_OF_DAY = re.compile(
    r"(?<![\d:])(\d{1,2}):(\d\d)(?::(\d\d?))?(?:[.,:](\d{1,9}))?\s*([AaPp](?=\.?[Mm]))?"
)
FILE_NAME_TIME = re.compile(r"(?<=\d\d)[_T ](\d\d)[-.](\d\d)[-.](\d\d)(?!\d)")
"""After a date, as in ``2024-03-05_14-20-11``."""


def time_unit(label: str) -> float | None:
    """The seconds in the unit that a label such as ``Time (ms)`` or ``onset_s`` ends with."""
    if "ss.m" in label.lower():  # ELAN's "ss.msec"
        return 1.0
    last = re.split(r"[\s_(\[/.]+|(?<=time)|(?<=stamp)", label.lower().rstrip(")] "))[-1]
    units = _UNITS | {r"min(ute)?s?": 60.0}
    return next((unit for names, unit in units.items() if re.fullmatch(names, last)), None)


def time_of_day(text: str) -> float:
    """Seconds since midnight in ``14:05:09.25``, with any date around it; else NaN.

    The date is not read, since day and month can be written either way round.
    """
    found = _TIME_OF_DAY.search(text if ":" in text else FILE_NAME_TIME.sub(r" \1:\2:\3", text))
    if not found:
        return np.nan
    first, second, third, fraction, half = found.groups()
    rest = float(f"0.{fraction or 0}")
    # A spreadsheet shows a fine time as 05:09.2, and a date and time without its seconds.
    if third is None and (fraction or found.start() == 0) and not half:
        return 60 * int(first) + int(second) + rest
    hours = int(first) % 12 + 12 * (half in "Pp") if half else int(first)
    return 3600 * hours + 60 * int(second) + int(third or 0) + rest


def times_of_day(cells: Iterable[str]) -> np.ndarray:
    return np.fromiter(map(time_of_day, cells), float)


def in_seconds(values: np.ndarray, label: str, is_time_of_day: bool = False) -> np.ndarray | None:
    """(n_rows,) stamps, NaN where a row has none, as seconds on their own clock.

    None for row numbers, and for times that a spreadsheet has rounded past use.
    """
    stamps = _repaired(values)
    if stamps is None or not (np.diff(stamps) > 0).any():
        return None
    if is_time_of_day:
        seconds = _past_midnight(stamps)
    elif unit := _unit_of(stamps, label):
        seconds = stamps * unit
    else:
        return None
    steps = np.diff(seconds)
    ticks = steps[steps > 0]
    is_rounded = len(ticks) < len(steps) / 2 and ticks.min(initial=np.inf) >= _COARSEST_SECONDS
    return None if is_rounded else _without_strays(seconds)


def _repaired(values: np.ndarray) -> np.ndarray | None:
    """A row without a stamp takes its neighbour's. Zeros pad out some files, and open others."""
    known = np.abs(values) < 1e20
    if not (live := np.flatnonzero(known & (values != 0))).size:
        return None
    known[live[-1] + 1 :] = False
    if abs(values[live[0]]) > 1e8:
        known &= values != 0
    return filled_in(values, known)


def filled_in(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Each that is not ``known`` takes the one before; or, at the start, the first that is."""
    latest = np.maximum.accumulate(np.where(known, np.arange(len(values)), known.argmax()))
    repaired: np.ndarray = values[latest]
    return repaired


def _past_midnight(stamps: np.ndarray) -> np.ndarray:
    """Where only minutes are shown the clock comes round in an hour, and some in twelve."""
    steps = np.diff(stamps, prepend=stamps[0])
    turn = 3600 if stamps.max() < 3600 else DAY_SECONDS
    turns = np.where(steps < -turn / 2, turn, 0)
    turns[np.abs(steps + DAY_SECONDS / 2) < _COARSEST_SECONDS] = DAY_SECONDS / 2
    unwrapped: np.ndarray = stamps + turns.cumsum()
    return unwrapped


def _unit_of(stamps: np.ndarray, label: str) -> float | None:
    named = time_unit(label)
    if not named and (np.diff(stamps) == 1).mean() > 0.5 and stamps[0] < 1e11:
        return None
    lag = min(max(len(stamps) // 4, 1), 1024)
    rising = np.append(0, np.diff(stamps).clip(0).cumsum())
    per_row = np.median(rising[lag:] - rising[:-lag]) / lag or rising[-1] / len(stamps)
    low, high = _PLAUSIBLE_HZ
    units = [*_UNITS.values(), DAY_SECONDS]  # the last is a spreadsheet's
    dated = [unit for unit in units[:-1] if _SINCE_1970[0] < stamps[0] * unit < _SINCE_1970[1]]
    plausible = [unit for unit in units if 1 / high <= per_row * unit <= 1 / low]
    if named in plausible:
        return named
    # A large count of microseconds since start-up can pass for a date.
    if dated and per_row * dated[0] < 60:
        return dated[0]
    return named or next(iter(plausible), None)


def _without_strays(seconds: np.ndarray) -> np.ndarray:
    """One stamp far from both its neighbours, which agree, is garbled."""
    before, here, after = seconds[:-2], seconds[1:-1], seconds[2:]
    far = np.minimum(np.abs(here - before), np.abs(here - after)) > _COARSEST_SECONDS
    strays = np.flatnonzero(far & (np.abs(after - before) < _COARSEST_SECONDS))
    seconds[strays + 1] = (before[strays] + after[strays]) / 2
    return seconds
