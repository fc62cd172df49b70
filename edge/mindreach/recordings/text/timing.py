"""A table's sampling rate and lost samples, from its counter and its timestamps."""

import numpy as np

_COMMON_RATES = np.array([125, 128, 160, 200, 250, 256, 300, 500, 512, 1000, 1024, 2048])
_DROPOUT_SECONDS = 2.5  # longer than any burst, and than a whole-second timestamp's step


def in_seconds(times: np.ndarray, header: str) -> np.ndarray:
    """From the first. Milliseconds show in the name, the size or the step."""
    span = times - times[0]
    step = span[-1] / max(len(times) - 1, 1)
    milliseconds = times[0] > 1e11 or header.lower().rstrip(")]").endswith("ms") or step > 0.4
    return span / 1000 if milliseconds else span


def rate_from_times(seconds: np.ndarray) -> float | None:
    """Measured from tick to tick, so that coarse or bunched timestamps serve too."""
    ticks = np.flatnonzero(np.diff(seconds)) + 1
    if len(ticks) < 2 or (np.diff(seconds) < -_DROPOUT_SECONDS).any():
        return None
    steps, rows = np.diff(seconds[ticks]), np.diff(ticks)
    steady = steps < _DROPOUT_SECONDS
    if steps[steady].sum() <= 0:
        return None
    rate = rows[steady].sum() / steps[steady].sum()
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
    """How many samples are missing before each row."""
    lost = np.zeros(n_rows, int)
    if counter is not None and n_rows > 1:
        step, steps = counter_step(counter), np.diff(counter)
        turn = np.ptp(counter) + max(step, 1)
        if counter.max() < 256 and (steps < 0).any():
            # A Cyton's turn is 256, even if this file never shows its first or last value.
            turn = 256 if counter.max() > 200 else turn
            steps = (steps + turn // 4) % turn - turn // 4
        if step < 1:
            lost[1:] = 2 * np.maximum(steps - 1, 0)
        else:
            # Packets that come late or twice must not be counted as losses when they catch up.
            ahead = np.maximum.accumulate(np.append(0, np.cumsum(steps / step - 1)))
            lost[1:] = np.diff(np.floor(ahead))
    if seconds is not None:
        pauses = np.diff(seconds, prepend=0)
        lost = np.where(pauses > _DROPOUT_SECONDS, np.rint(pauses * sfreq).astype(int) - 1, lost)
    return lost
