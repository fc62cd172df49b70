"""A table's sampling rate and lost samples, from its counter and its timestamps."""

import numpy as np

_COMMON_RATES = np.array([125, 128, 160, 200, 250, 256, 300, 500, 512, 1000, 1024, 2048])  # Hz
_PLAUSIBLE_HZ = (20, 20_000)
_DROPOUT_SECONDS = 2.5  # longer than any burst, and than a whole-second timestamp's step
_BURST_SECONDS = 0.6
_BURST_ROWS = 130


def in_seconds(times: np.ndarray, header: str) -> np.ndarray | None:
    """A column of (n_rows,) times as seconds from the first.

    None for row numbers, or for times rounded past use by a spreadsheet.
    """
    span = times - times[0]
    steps = np.diff(times)
    in_ms = times[0] > 1e11 or header.lower().rstrip(")]").endswith("ms")
    if not (steps > 0).any() or (not in_ms and (steps == 1).all()):
        return None
    seconds = span / 1000 if in_ms or np.median(steps) > 0.4 else span
    ticks = np.diff(seconds)
    return seconds if ticks[ticks > 0].min() < _DROPOUT_SECONDS else None


def rate_from_times(seconds: np.ndarray) -> float | None:
    """The rate in Hz, measured from tick to tick so that coarse or bunched times serve too."""
    ticks = np.flatnonzero(np.diff(seconds)) + 1
    if len(ticks) < 2 or (np.diff(seconds) < -_DROPOUT_SECONDS).any():
        return None
    steps, rows = np.diff(seconds[ticks]), np.diff(ticks)
    steady = steps < (_regular_gap(seconds) or _DROPOUT_SECONDS)
    rate = rows[steady].sum() / max(steps[steady].sum(), 1e-9)
    if not _PLAUSIBLE_HZ[0] <= rate <= _PLAUSIBLE_HZ[1]:
        return None
    nearest = _COMMON_RATES[np.abs(_COMMON_RATES - rate).argmin()]
    return float(nearest if abs(nearest / rate - 1) < 0.01 else round(rate, 2))


def counter_step(counter: np.ndarray) -> float:
    """1; 2 on a Daisy; a half on a Ganglion, which sends two samples a packet."""
    steps = np.diff(counter)
    if not len(steps):
        return 1.0
    if (steps == 0).mean() > 0.35 and (steps == 1).mean() > 0.35:
        return 0.5
    return 2.0 if (steps == 2).mean() > 0.5 else 1.0


def lost_before(
    counter: np.ndarray | None, seconds: np.ndarray | None, n_rows: int, sfreq: float
) -> np.ndarray:
    """(n_rows,) samples missing before each row, by whichever (n_rows,) columns there are."""
    timed = np.zeros(n_rows) if seconds is None else _lost_by_time(seconds, sfreq)
    if counter is None or n_rows < 2:
        return np.rint(timed).astype(int)
    step, steps = counter_step(counter), np.diff(counter)
    if counter.max() < 256 and (steps < 0).any():
        # A Cyton's turn is 256, even if this file never shows its first or last value.
        turn = 256 if counter.max() > 200 else np.ptp(counter) + max(step, 1)
        late = (steps + turn // 4) % turn - turn // 4
        # The counter is exact, but only the clock can say how many times it went round.
        turns = np.rint((timed[1:] * step - steps % turn) / turn).clip(min=0)
        steps = np.where(timed[1:] > 0, steps % turn + turn * turns, late)
    if step < 1:
        return np.append(0, 2 * np.maximum(steps - 1, 0)).astype(int)
    # Packets that come late or twice must not be counted as losses when they catch up.
    ahead = np.maximum.accumulate(np.append(0, np.cumsum(steps / step - 1)))
    return np.diff(np.floor(ahead), prepend=0).astype(int)


def _regular_gap(seconds: np.ndarray) -> float | None:
    """Where every sample has its own even timestamp, the step that means a loss."""
    steps = np.diff(seconds)
    usual = np.median(steps)
    regular = usual > 0 and (np.abs(steps - usual) <= 0.35 * usual).mean() > 0.97
    return float(1.7 * usual) if regular and steps.min() > 0.5 * usual else None


def _lost_by_time(seconds: np.ndarray, sfreq: float) -> np.ndarray:
    pauses, lost = np.diff(seconds, prepend=0), np.zeros(len(seconds))
    if gap := _regular_gap(seconds):
        return np.where(pauses > gap, pauses * sfreq - 1, 0)
    coarse = pauses[pauses > 0].min() > 0.3
    lateness = seconds - np.arange(len(seconds)) / sfreq
    for row in np.flatnonzero(pauses > (_DROPOUT_SECONDS if coarse else _BURST_SECONDS)):
        # After a mere stall the samples catch up; after a loss they stay late.
        before = lateness[max(row - _BURST_ROWS, 0) : row]
        stayed = lateness[row : row + 4 * _BURST_ROWS].min() - before.min()
        if stayed > _BURST_SECONDS / 2:
            lost[row] = stayed * sfreq
    return lost
