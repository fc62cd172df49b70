"""Times that keep to a steady beat, though each is a little off and some beats are missing.

A single long wait may be only jitter. But jitter leaves the later times on their beats, and a
loss moves them all on by a whole one.
"""

from dataclasses import dataclass

import numpy as np

_FEWEST_TIMES = 40
_PAUSE_BEATS = 16  # beyond this, a wait need not be a whole number of them
_PHASE_TIMES = 65
_LEAST_COHERENCE = 0.4  # 1 is on the beat; at random it is about 0.1
_LASTING_TIMES = 9
_MOST_SLIPS = 0.002  # of the times


@dataclass(frozen=True)
class Grid:
    period: float
    """Seconds"""
    missing: np.ndarray
    """(n_waits,) beats that each wait skips."""


def find_grid(waits: np.ndarray) -> Grid | None:
    """From the (n_waits,) seconds between times. None if they keep no beat."""
    from scipy.ndimage import median_filter
    from scipy.optimize import isotonic_regression

    period = float(np.median(waits))
    if len(waits) < _FEWEST_TIMES or period < 1e-6:
        return None
    for _ in range(3):
        single = waits[np.abs(waits / period - 1) < 0.5]
        period = float(single.mean()) if len(single) else period
    is_pause = waits > _PAUSE_BEATS * period
    for _ in range(2):
        times = np.append(0, np.where(is_pause, period, waits).cumsum())
        beats, coherence = _beats(times / period)
        if beats[-1] <= beats[0]:
            return None
        period = times[-1] / (beats[-1] - beats[0])
    behind = median_filter(np.rint(beats) - np.arange(len(beats)), _LASTING_TIMES, mode="nearest")
    catches_up = (np.maximum.accumulate(behind) - behind).max() > 1
    if coherence < _LEAST_COHERENCE or catches_up or (np.diff(behind) < 0).mean() > _MOST_SLIPS:
        return None
    missing = np.diff(np.rint(isotonic_regression(behind).x))
    # The first and last times have no neighbours to bear them out.
    for end in (slice(_LASTING_TIMES // 2), slice(-(_LASTING_TIMES // 2), None)):
        missing[end] *= waits[end] > 1.8 * period
    if not _are_whole(times / period, np.flatnonzero(missing)):
        return None
    return Grid(period, np.where(is_pause, waits / period - 1, missing))


def _beats(cycles: np.ndarray) -> tuple[np.ndarray, float]:
    """The times counted from the beat that their neighbours keep, and how well they keep one."""
    from scipy.ndimage import uniform_filter1d

    phases = uniform_filter1d(np.exp(2j * np.pi * cycles), _PHASE_TIMES)
    return cycles - np.unwrap(np.angle(phases)) / (2 * np.pi), float(np.abs(phases).mean())


def _are_whole(cycles: np.ndarray, gaps: np.ndarray) -> bool:
    """Whether the beat is the same after these waits as before. After a burst it is not."""
    if not len(gaps):
        return True
    phases, near = np.exp(2j * np.pi * cycles), np.arange(_LASTING_TIMES // 2)
    before = phases.take(gaps[:, None] - near, mode="clip").mean(axis=1)
    after = phases.take(gaps[:, None] + 1 + near, mode="clip").mean(axis=1)
    turns = after * before.conj()
    return bool(turns.real.sum() > 0.5 * np.abs(turns).sum())
