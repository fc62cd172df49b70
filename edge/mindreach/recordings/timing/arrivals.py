"""Stamps that say when samples arrived: in bursts, and late by an amount that varies.

A sample is never early, so only the least lateness is trusted. After a stall it comes back down;
after a loss it stays up by the time that was lost.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mindreach.recordings.timing.usual_rates import (
    CLOCK_ERROR,
    TWIN_RATIO,
    USUAL_RATES,
    rarer_rate,
    usual_at_or_above,
)

SURE_GAP_SECONDS = 0.5
_LONGEST_BURST_SECONDS = 2.5
_CATCH_UP_SECONDS = 5.0
_GAP_COST = 0.02  # seconds of roughness for losing everything: gaps must earn their place
_STRETCH_BURSTS = 4
_MAX_GAPPED_SHARE = 1 / 3  # of bursts


@dataclass(frozen=True)
class Fit:
    """Uneven stamps, explained by one rate."""

    rate: float
    error: float
    lost: np.ndarray
    roughness: float
    """Seconds by which the least lateness changes in a second, with the gaps allowed for."""


def fit_arrivals(
    times: np.ndarray, places: np.ndarray, expected: Sequence[float], least_gap: float
) -> tuple[float, Fit, bool]:
    waits = np.diff(times)
    busy = waits[waits < _LONGEST_BURST_SECONDS].sum()
    mean = places[-1] / times[-1]
    unpaused = places[-1] / busy if busy > 1e-6 else mean
    # Any higher rate can be made to fit, by calling each small slip a loss.
    fastest = TWIN_RATIO * usual_at_or_above(max(_rate_between_losses(times, places), mean))
    found = []
    for rate in dict.fromkeys((*expected, *USUAL_RATES)):
        if 0.7 * mean <= rate <= (1.6 * unpaused if rate in expected else fastest):
            fit = _fit(times, places, rate, least_gap)
            if fit and abs(fit.rate / rate - 1) <= fit.error:
                found.append((fit.roughness / (2 if rate in expected else 1), float(rate), fit))
    if found:
        _, rate, fit = min(found, key=lambda entry: entry[0])
        return rate, fit, True
    fit = _fit(times, places, unpaused, SURE_GAP_SECONDS)
    fit = fit or Fit(mean, CLOCK_ERROR, np.zeros(len(times)), np.inf)
    if rarer := rarer_rate(fit.rate):
        return rarer, fit, True
    return float(f"{fit.rate:.5g}"), fit, False


def burst_ends(times: np.ndarray, rate: float) -> np.ndarray:
    """The last row of each burst."""
    return np.flatnonzero(np.append(np.diff(times) > 0.4 / rate, True))


def steady_rows(seconds: np.ndarray, samples: np.ndarray, rate: float) -> np.ndarray:
    """Of uneven (n_rows,) stamps, one a second that shows when its sample was taken."""
    size = int(np.clip(rate, 1, len(seconds)))
    lateness = (seconds - samples / rate)[: len(seconds) // size * size].reshape(-1, size)
    in_bursts = np.median(np.diff(seconds)) < 0.5 / rate
    rank = 0 if in_bursts else size // 2
    rows: np.ndarray = np.argpartition(lateness, rank)[:, rank] + size * np.arange(len(lateness))
    return rows


def _rate_between_losses(times: np.ndarray, places: np.ndarray) -> float:
    """The median over short stretches, which most losses miss."""
    waits = np.diff(times)
    ends = np.flatnonzero(np.append(waits > 0.4 * waits.clip(max=SURE_GAP_SECONDS).mean(), 1))
    lag = max(min(_STRETCH_BURSTS, len(ends) // 4), 1)
    spans = times[ends[lag:]] - times[ends[:-lag]]
    rates = (places[ends[lag:]] - places[ends[:-lag]]) / spans.clip(1e-6)
    return float(np.median(rates)) if len(rates) else 0.0


def _fit(times: np.ndarray, places: np.ndarray, rate: float, least_gap: float) -> Fit | None:
    """None if too many bursts would need a gap before them."""
    ends = burst_ends(times, rate)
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
    return Fit(n_samples / span, CLOCK_ERROR + min(noise / span, 0.1), lost, float(roughness))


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
