"""The rate and the gaps that a file's time stamps show.

Even stamps, one a sample, give both exactly. Others say when samples *arrived*: in bursts, and
late by an amount that varies. A sample is never early, so only the least lateness is trusted.
After a stall it comes back down; after a loss it stays up by the time that was lost.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

USUAL_RATES = (125, 128, 160, 200, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048)  # Hz
_FASTEST_HZ = 20_000
_CLOCK_ERROR = 0.01  # between an amplifier and a computer
_RESTART_SECONDS = 0.9  # a step back that is no jitter
_SURE_GAP_SECONDS = 0.5
_LONGEST_BURST_SECONDS = 2.5
_CATCH_UP_SECONDS = 5.0
_GAP_COST = 0.02  # seconds of roughness for losing everything: gaps must earn their place
_MAX_GAPPED_SHARE = 1 / 3  # of bursts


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

    def agrees_with(self, rate: float) -> bool:
        return abs(self.rate / rate - 1) <= self.error + _CLOCK_ERROR / 2


@dataclass(frozen=True)
class _Fit:
    """Uneven stamps, explained by one rate."""

    rate: float
    error: float
    lost: np.ndarray
    roughness: float
    """Seconds by which the least lateness changes in a second, with the gaps allowed for."""


def measure_pace(
    seconds: np.ndarray, counted: np.ndarray | None, expected: Sequence[float]
) -> Pace | None:
    """From (n_rows,) stamps, and the (n_rows,) losses before each row, if counted.

    ``expected`` rates are preferred, where the stamps fit them about as well as another.
    """
    least_gap = 0 if counted is None else _SURE_GAP_SECONDS
    counted = np.zeros(len(seconds)) if counted is None else counted
    waits = np.diff(seconds)
    restarts = np.flatnonzero(waits < -_RESTART_SECONDS)
    waits[restarts] = max(np.median(waits), 0)
    if waits.sum() < 1e-6:
        return None
    if rate := _even_rate(waits):
        lost = np.append(0, np.where(waits * rate > 1.6, waits * rate - 1, 0))
        usual = _nearest_usual(rate, expected)
        is_usual = abs(rate / usual - 1) < _CLOCK_ERROR
        # Stamps that were smoothed by a straight line hide their losses in an odd rate.
        is_sure = is_usual or abs(rate / max(round(rate), 1) - 1) < 2e-5
        rate = usual if is_usual else float(f"{rate:.5g}")
        return Pace(rate, _CLOCK_ERROR, (lost - counted).clip(0), True, is_sure, restarts + 1)
    if np.count_nonzero(waits) < 2:
        return None
    times, places = np.append(0, waits.cumsum()), np.arange(len(seconds)) + counted.cumsum()
    rate, fit, is_sure = _best_fit(times, places, expected, least_gap)
    return Pace(rate, fit.error, fit.lost, False, is_sure, restarts + 1)


def steady_rows(seconds: np.ndarray, samples: np.ndarray, rate: float) -> np.ndarray:
    """Of uneven (n_rows,) stamps, one a second that shows when its sample was taken."""
    size = int(np.clip(rate, 1, len(seconds)))
    lateness = (seconds - samples / rate)[: len(seconds) // size * size].reshape(-1, size)
    in_bursts = np.median(np.diff(seconds)) < 0.5 / rate
    rank = 0 if in_bursts else size // 2
    rows: np.ndarray = np.argpartition(lateness, rank)[:, rank] + size * np.arange(len(lateness))
    return rows


def _nearest_usual(rate: float, expected: Sequence[float]) -> float:
    return float(min((*expected, *USUAL_RATES), key=lambda usual: abs(np.log(usual / rate))))


def _even_rate(waits: np.ndarray) -> float | None:
    usual = np.median(waits)
    if usual <= 0 or waits.min() < 0.51 * usual:
        return None
    single = waits < 1.6 * usual
    if (np.abs(waits[single] - usual) > 0.35 * usual).mean() > 0.03:
        return None
    rate = float(single.sum() / waits[single].sum())
    return None if _are_bursts(waits, np.flatnonzero(~single), rate) else rate


def _are_bursts(waits: np.ndarray, gaps: np.ndarray, rate: float) -> bool:
    """Whether even runs of rows at ``rate`` are bursts, and what parts them is no loss.

    A computer stamps a burst as fast as it can read it; LSL spaces one by the stated rate.
    """
    sizes = np.diff(gaps)
    if len(sizes) < 3:
        return rate > _FASTEST_HZ
    size, wait = np.median(sizes), np.median(waits[gaps])
    if size >= rate:
        return False  # trials, cut out and joined
    burst_rate = size / ((size - 1) / rate + wait)
    is_chunked = (sizes == size).mean() > 0.8 and _is_usual(burst_rate)
    n_periods = waits[gaps] * rate
    are_whole = (np.abs(n_periods - np.rint(n_periods)) < 0.3).mean() > 0.8
    return bool(is_chunked or burst_rate < rate / 2 or not (are_whole and _is_usual(rate)))


def _is_usual(rate: float) -> bool:
    return abs(rate / _nearest_usual(rate, ()) - 1) < _CLOCK_ERROR


def _best_fit(
    times: np.ndarray, places: np.ndarray, expected: Sequence[float], least_gap: float
) -> tuple[float, _Fit, bool]:
    waits = np.diff(times)
    busy = waits[waits < _LONGEST_BURST_SECONDS].sum()
    mean = places[-1] / times[-1]
    unpaused = places[-1] / busy if busy > 1e-6 else mean
    found = []
    for rate in dict.fromkeys((*expected, *USUAL_RATES)):
        if 0.7 * mean <= rate <= 1.6 * unpaused:
            fit = _fit(times, places, rate, least_gap)
            if fit and abs(fit.rate / rate - 1) <= fit.error:
                found.append((fit.roughness / (2 if rate in expected else 1), float(rate), fit))
    if found:
        _, rate, fit = min(found, key=lambda entry: entry[0])
        return rate, fit, True
    fit = _fit(times, places, unpaused, _SURE_GAP_SECONDS)
    fit = fit or _Fit(mean, _CLOCK_ERROR, np.zeros(len(times)), np.inf)
    return float(f"{fit.rate:.5g}"), fit, False


def _fit(times: np.ndarray, places: np.ndarray, rate: float, least_gap: float) -> _Fit | None:
    """None if too many bursts would need a gap before them."""
    ends = np.flatnonzero(np.append(np.diff(times) > 0.4 / rate, True))  # of the bursts
    if len(ends) < 3:
        return None
    at, lateness = times[ends], times[ends] - places[ends] / rate
    changes = np.diff(lateness)
    drops = -changes[changes < -0.25 / rate]  # no loss can cause these, so they measure jitter
    noise = max(1.5 / rate, 3 * np.median(drops) if len(drops) else 0)
    wait = max(np.median(np.diff(at)), 0.4 / rate)
    per_second = max(round(1 / wait), 1)
    gaps = _lasting_rises(at, lateness, max(noise, least_gap), per_second)
    if gaps is None:
        return None
    lost = np.zeros(len(times))
    lost[ends[:-1] + 1] = np.rint(gaps[1:] * rate)
    level = lateness - lost.cumsum()[ends] / rate
    third = max(len(ends) // 3, 1)
    first, last = level[:third].argmin(), len(ends) - third + level[-third:].argmin()
    n_samples = places[ends[last]] - places[ends[first]]
    span = max(n_samples / rate + level[last] - level[first], 1e-6)
    size = min(per_second, third)
    least_late = level[: len(level) // size * size].reshape(-1, size).min(axis=1)
    roughness = np.median(np.abs(np.diff(least_late))) + _GAP_COST * gaps.sum() / times[-1]
    return _Fit(n_samples / span, _CLOCK_ERROR + min(noise / span, 0.1), lost, float(roughness))


def _lasting_rises(
    at: np.ndarray, lateness: np.ndarray, least: float, per_second: int
) -> np.ndarray | None:
    """(n_bursts,) seconds lost before each burst."""
    from scipy.ndimage import minimum_filter1d

    ahead = min(2 * round(_CATCH_UP_SECONDS * per_second / 2) + 1, 2 * len(at) + 1)
    floor = minimum_filter1d(lateness, ahead, mode="nearest", origin=-(ahead // 2))
    rises = np.diff(floor, prepend=floor[0])
    # The last bursts have had no time to catch up, and a last whole-second stamp is part full.
    needed = np.where(at[-1] - at < 1, max(least, 1.1), least)
    candidates = np.flatnonzero(rises > needed)
    if len(candidates) > _MAX_GAPPED_SHARE * len(at):
        return None
    gaps = np.zeros(len(at))
    for burst in candidates:
        before = slice(max(burst - per_second, 0), burst)
        since = gaps[before].sum() - gaps[before].cumsum()
        gap = floor[burst] - (lateness[before] + since).min()
        gaps[burst] = gap if gap > least else 0
    return gaps
