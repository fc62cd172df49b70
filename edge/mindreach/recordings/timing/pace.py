"""The rate and the gaps that a file's time stamps show."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mindreach.recordings.timing.arrivals import SURE_GAP_SECONDS, burst_ends, fit_arrivals
from mindreach.recordings.timing.even import fit_even_stamps, fit_rounded_stamps
from mindreach.recordings.timing.grid import find_grid
from mindreach.recordings.timing.usual_rates import (
    CLOCK_ERROR,
    is_usual_rate,
    nearest_usual,
    rarer_rate,
)

_RESTART_SECONDS = 0.9  # a step back that is no jitter


@dataclass(frozen=True)
class Pace:
    """What time stamps show."""

    rate: float
    """Hz; a usual rate, if it is within the error of one."""
    error: float
    """As a share of the rate."""
    lost: np.ndarray
    """(n_rows,) samples missing before each row, besides those that were counted."""
    is_even: bool
    is_sure: bool
    """False if samples lost here and there could have made the rate come out low."""
    restarts: np.ndarray
    """Rows at which the stamps go back."""
    is_guess: bool = False
    """True if another rate, with other losses, might fit as well."""

    def agrees_with(self, rate: float) -> bool:
        return abs(self.rate / rate - 1) <= self.error + CLOCK_ERROR / 2


def measure_pace(
    seconds: np.ndarray, counted: np.ndarray | None, expected: Sequence[float]
) -> Pace | None:
    """From (n_rows,) stamps, and the (n_rows,) losses before each row, if counted.

    ``expected`` rates are preferred, where the stamps fit them about as well as another.
    """
    least_gap = 0 if counted is None else SURE_GAP_SECONDS
    counted = np.zeros(len(seconds)) if counted is None else counted
    waits = np.diff(seconds)
    restarts = np.flatnonzero(waits < -_RESTART_SECONDS)
    waits[restarts] = max(np.median(waits), 0)
    if waits.sum() < 1e-6:
        return None
    if even := fit_rounded_stamps(waits, np.abs(seconds).max()) or fit_even_stamps(waits, expected):
        rate, lost = even[0], np.append(0, even[1])
        usual = nearest_usual(rate, expected)
        is_usual = abs(rate / usual - 1) < CLOCK_ERROR
        if not is_usual and (rarer := rarer_rate(rate)):
            usual, is_usual = rarer, True
        # Stamps that were smoothed by a straight line hide their losses in an odd rate.
        is_sure = is_usual or abs(rate / max(round(rate), 1) - 1) < 2e-5
        rate = usual if is_usual else float(f"{rate:.5g}")
        return Pace(rate, CLOCK_ERROR, (lost - counted).clip(0), True, is_sure, restarts + 1)
    if np.count_nonzero(waits) < 2:
        return None
    times, places = np.append(0, waits.cumsum()), np.arange(len(seconds)) + counted.cumsum()
    rate, fit, is_sure = fit_arrivals(times, places, expected, least_gap)
    is_guess = not least_gap and np.count_nonzero(fit.lost) > 2
    pace = Pace(rate, fit.error, fit.lost, False, is_sure, restarts + 1, bool(is_guess))
    return pace if least_gap else _with_packets(pace, times, expected)


def _with_packets(pace: Pace, times: np.ndarray, expected: Sequence[float]) -> Pace:
    """Bursts of one size that keep a beat are packets, and give the rate and the losses exactly."""
    ends = burst_ends(times, pace.rate)[:-1]  # the last may be cut short
    size = int(np.median(np.diff(ends))) if len(ends) > 1 else 0
    if size < 2 or (np.diff(ends) % size).any():
        return pace
    ends = np.arange(ends[0], len(times), size)
    grid = find_grid(np.diff(times[ends]))
    if not grid or not grid.missing.any() or not is_usual_rate(size / grid.period, expected):
        return pace
    rate = nearest_usual(size / grid.period, expected)
    # A coarse clock, or a radio's own beat, skips in a regular pattern though nothing is lost.
    is_regular = np.ptp((grid.missing - grid.missing.mean()).cumsum()) < 2.5
    is_whole = pace.is_sure and pace.rate < rate and pace.lost.sum() < size
    if is_whole and is_regular and rate not in expected and np.count_nonzero(grid.missing) > 3:
        return replace(pace, is_guess=True)
    lost = np.zeros(len(times))
    lost[ends[:-1] + 1] = np.rint(grid.missing * size)
    return Pace(rate, CLOCK_ERROR, lost, False, True, pace.restarts)
