"""Makes a timeline of a file's rows, from whichever of a counter and time stamps it has."""

from dataclasses import dataclass, replace

import numpy as np

from mindreach.errors import RecordingError
from mindreach.recordings.timing.arrivals import steady_rows
from mindreach.recordings.timing.counter import Count, read_counter
from mindreach.recordings.timing.doubles import originals
from mindreach.recordings.timing.pace import Pace, measure_pace
from mindreach.recordings.timing.rate import Rates, choose_rate
from mindreach.recordings.timing.timeline import Timeline, gaps_in

_JUDGED_SECONDS = 2  # uneven stamps over less than this cannot contradict a rate
_PAUSE_SECONDS = 0.5  # where a counter is unbroken, a shorter rise is the computer's doing
_EVEN_PAUSE_SECONDS = 0.1
_TURN_ERROR = 0.25  # of a turn


@dataclass(frozen=True)
class RowClocks:
    """What a file says of each row. All are (n_rows,), or None if it has no such thing."""

    n_rows: int
    counter: np.ndarray | None = None
    seconds: np.ndarray | None = None
    digests: np.ndarray | None = None
    """See ``doubles.digests_of``."""
    is_empty: np.ndarray | None = None
    """Rows with no EEG, which hold only a marker or another sensor's reading."""
    guessed_from: str = ""
    """The column of ``seconds``, if only its steady rise makes it look like a time."""

    @property
    def tells_time(self) -> bool:
        return self.counter is not None or self.seconds is not None


def place_rows(name: str, clocks: RowClocks, rates: Rates, warnings: list[str]) -> Timeline:
    """Adds to ``warnings`` whatever was dropped, assumed or contradicted."""
    if clocks.guessed_from:
        clocks = _with_guess_judged(name, clocks, rates, warnings)
    if not clocks.tells_time:
        return Timeline(choose_rate(name, rates, None, None, warnings), clocks.n_rows)
    stands_for = np.arange(clocks.n_rows)
    rows = stands_for.copy() if clocks.is_empty is None else np.flatnonzero(~clocks.is_empty)
    if not len(rows):
        raise RecordingError(f"{name} holds no samples. Record it again.")
    if clocks.digests is not None:
        first = originals(
            clocks.digests[rows], _at(clocks.counter, rows), _at(clocks.seconds, rows)
        )
        stands_for[rows] = rows[first]
        if n_doubled := np.count_nonzero(stands_for[rows] != rows):
            warnings.append(
                f"{n_doubled} rows of {name} ({n_doubled / len(rows):.0%}) are repeated: they have "
                "the samples and the time of an earlier row. They were left out."
            )
        rows = rows[stands_for[rows] == rows]

    counter, seconds = _at(clocks.counter, rows), _at(clocks.seconds, rows)
    count = None if counter is None else read_counter(counter)
    lost = count.lost if count else np.zeros(len(rows))
    pace = None
    if seconds is not None and len(rows) > 2:
        pace = measure_pace(seconds, lost if count and count.shows_losses else None, rates.expected)
    if pace and seconds is not None:
        lost = lost + _uncounted(pace, count)
        if len(pace.restarts):
            warnings.append(_restart_warning(name, pace.restarts))
        is_brief = np.ptp(seconds) < _JUDGED_SECONDS and not pace.is_even
        pace = None if is_brief and rates.expected else pace
    sfreq = choose_rate(name, rates, pace, count, warnings)

    places, missing = gaps_in(lost)
    stamped = _stamped(seconds, lost, pace)
    skipped = np.setdiff1d(np.arange(clocks.n_rows), rows, assume_unique=True)
    stamps = np.zeros(0) if seconds is None else seconds[stamped]
    return Timeline(
        sfreq, clocks.n_rows, rows[places], missing, skipped, stands_for[skipped], rows[stamped],
        stamps,
    )  # fmt: skip


def _with_guess_judged(
    name: str, clocks: RowClocks, rates: Rates, warnings: list[str]
) -> RowClocks:
    """A wheel or a breathing belt can rise as a clock does, so it never overrules a rate."""
    if clocks.seconds is None or clocks.n_rows < 3:
        return clocks
    pace = None if rates.stated else measure_pace(clocks.seconds, None, rates.expected)
    if not pace or len(pace.restarts) or (rates.given and not pace.agrees_with(rates.given)):
        return replace(clocks, seconds=None)
    if not rates.given or pace.lost.any():
        warnings.append(
            f"The column {clocks.guessed_from} of {name} rises as a clock does, and is taken for "
            "the time. If it is not, delete it and give --sfreq."
        )
    return clocks


def _at(values: np.ndarray | None, rows: np.ndarray) -> np.ndarray | None:
    return None if values is None else values[rows]


def _uncounted(pace: Pace, count: Count | None) -> np.ndarray:
    """A counter is exact, but only the clock can say how many times it went round."""
    if count is None or not count.shows_losses:
        return pace.lost
    least = _EVEN_PAUSE_SECONDS if pace.is_even else _PAUSE_SECONDS
    lost = np.where(pace.lost > least * pace.rate, pace.lost, 0)
    if count.turn and not pace.is_even:
        turns = np.rint(pace.lost / count.turn)
        is_whole = np.abs(pace.lost / count.turn - turns) < _TURN_ERROR
        return np.where(is_whole, turns * count.turn, lost)
    return lost


def _restart_warning(name: str, restarts: np.ndarray) -> str:
    where = f"{len(restarts)} times, first " if len(restarts) > 1 else ""
    return (
        f"The time stamps of {name} go back {where}at sample {restarts[0] + 1}. Any pause there "
        "is not known, and is closed up. If it joins several recordings, save each by itself."
    )


def _stamped(seconds: np.ndarray | None, lost: np.ndarray, pace: Pace | None) -> np.ndarray:
    """Those rows whose stamps can place an event."""
    if seconds is None:
        return np.zeros(0, int)
    rows = np.arange(len(seconds))
    if pace and not pace.is_even:
        rows = steady_rows(seconds, rows + lost.cumsum(), pace.rate)
    latest = np.maximum.accumulate(seconds[rows])
    rising: np.ndarray = rows[np.append(True, np.diff(latest) > 0)]
    return rising
