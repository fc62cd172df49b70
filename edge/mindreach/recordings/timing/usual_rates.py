"""The rates at which amplifiers sample."""

from collections.abc import Sequence

import numpy as np

USUAL_RATES = (125, 128, 160, 200, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048)  # Hz
_RARER_RATES = (220, 600, 800, 1200, 1600, 2400, 4000, 4096, 4800, 5000, 8000, 16_000)
CLOCK_ERROR = 0.01  # between an amplifier and a computer
TWIN_RATIO = 1.03  # as 128 Hz is to 125


def nearest_usual(rate: float, expected: Sequence[float]) -> float:
    return float(min((*expected, *USUAL_RATES), key=lambda usual: abs(np.log(usual / rate))))


def is_usual_rate(rate: float, expected: Sequence[float] = ()) -> bool:
    return abs(rate / nearest_usual(rate, expected) - 1) < CLOCK_ERROR


def rarer_rate(rate: float) -> float | None:
    """Only on a close match, since a usual rate with losses can come near one."""
    return next((float(rarer) for rarer in _RARER_RATES if abs(rate / rarer - 1) < 1e-3), None)


def usual_at_or_above(rate: float) -> float:
    return min((usual for usual in USUAL_RATES if usual > rate / TWIN_RATIO), default=rate)
