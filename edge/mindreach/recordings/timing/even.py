"""Stamps that say when each sample was taken, and so give the rate and the losses exactly."""

from collections.abc import Sequence

import numpy as np

from mindreach.recordings.timing.grid import find_grid
from mindreach.recordings.timing.usual_rates import (
    CLOCK_ERROR,
    is_usual_rate,
)

_FASTEST_HZ = 20_000
_LONGEST_CHUNK_SECONDS = 0.5
_CLEAR_PERIODS = 0.2  # from halfway between one period and two


def fit_even_stamps(
    waits: np.ndarray, expected: Sequence[float]
) -> tuple[float, np.ndarray] | None:
    """The rate, and the (n_waits,) samples lost, if each stamp is near its own sample's time."""
    if expected and _are_chunks_of_half_the_rate(waits):
        return None
    rate = _even_rate(waits)
    is_plain = rate and (np.abs(waits * rate - 1.5) > _CLEAR_PERIODS).all()
    grid = None if is_plain else find_grid(waits)
    if grid and (rate or is_usual_rate(1 / grid.period, expected)):
        return 1 / grid.period, grid.missing
    return (rate, np.where(waits * rate > 1.6, waits * rate - 1, 0)) if rate else None


def _are_chunks_of_half_the_rate(waits: np.ndarray) -> bool:
    """LSL spaces a chunk by the stated rate, and a Daisy that states a Cyton's has half of it."""
    spacing = np.median(waits)
    ends = np.flatnonzero(waits > 1.6 * spacing)
    if len(ends) < 4 or spacing <= 0 or np.ptp(np.diff(ends)):
        return False
    chunks = waits[ends[0] : ends[-1]]
    is_brief = chunks.max() < _LONGEST_CHUNK_SECONDS
    return bool(is_brief and abs(chunks.mean() / spacing - 2) < CLOCK_ERROR)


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
    if size > 0.9 * rate:
        return False  # trials, cut out and joined
    burst_rate = size / ((size - 1) / rate + wait)
    is_chunked = (sizes == size).mean() > 0.8 and is_usual_rate(burst_rate)
    n_periods = waits[gaps] * rate
    off_beat = np.abs(n_periods - np.rint(n_periods))
    jitter = np.percentile(np.abs(np.delete(waits, gaps) * rate - 1), 95)
    # From 500 Hz up, any wait in whole milliseconds may be a whole number of periods.
    if is_usual_rate(rate) and rate < 490 and (off_beat < min(jitter + 0.05, 0.35)).mean() > 0.9:
        return False
    are_whole = (off_beat < 0.3).mean() > 0.8
    return bool(is_chunked or burst_rate < rate / 2 or not (are_whole and is_usual_rate(rate)))


def fit_rounded_stamps(waits: np.ndarray, largest: float) -> tuple[float, np.ndarray] | None:
    """As ``fit_even_stamps``, if rounding alone makes some waits twice as long as the rest.

    That is so at 800 Hz in milliseconds, or in 32-bit floats as large as ``largest`` seconds.
    """
    step = float(np.median(waits))
    roundings = (1e-3, 1e-2, float(np.spacing(np.float32(min(largest, 1e30)))))
    if not any(abs(step / rounding - 1) < 1e-3 for rounding in roundings):
        return None
    is_single = waits < 2.5 * step
    period = float(waits[is_single].mean())
    strays = np.where(is_single, waits - period, 0).cumsum()
    if waits.min() < step / 2 or np.ptp(strays) > (2 + np.count_nonzero(~is_single)) * step:
        return None
    return 1 / period, np.where(is_single, 0, waits / period - 1)
