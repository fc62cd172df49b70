"""Label-free adaptation: how fast to follow drift, and what to take off the scores.

To a running mean, a command that is held or often repeated looks like drift, and would be learned
away. So adaptation nearly stops while the answers lean one way, and hurries only when the signal
has moved further than any imagery could move it.
"""

from collections.abc import Sequence

import numpy as np

from mindreach.decoding.classes import is_rest
from mindreach.signal.alignment import HEAD_START_HOPS, MEMORY_HOPS
from mindreach.signal.settings import WINDOW_HOPS

_RECENT_HOPS = 45
_HELD_RATE, _FAST_RATE = 0.1, 5.0
# In units of what the person's classes usually lead by. Beyond the second it is not a command.
_HELD_LEAN = (0.4, 2.2)
_SHIFTED_LOG_POWER = 0.7  # root mean square over bands and electrodes


def usual_rate(classes: Sequence[str]) -> float:
    """Imagery against rest is a matter of overall power, which drifts faster than a side does."""
    return _FAST_RATE if any(map(is_rest, classes)) else 1.0


class Drift:
    def __init__(self, arrays: dict[str, np.ndarray], classes: Sequence[str]) -> None:
        self.rate = self._usual_rate = usual_rate(classes)
        self._mean, self._weight = arrays["usual_scores"].astype(float), float(HEAD_START_HOPS)
        self._bias, self._usual_lead = arrays["bias"], float(arrays["usual_lead"])
        self._lean, self._power = np.zeros(len(classes)), np.zeros(1)
        self._n_clean = self._n_windows = 0

    def correct(
        self, scores: np.ndarray, power: np.ndarray, clean: bool, adapt: bool
    ) -> np.ndarray:
        """``power`` is this hop's aligned log power, near zero when nothing has changed."""
        corrected = scores - self._mean + self._bias
        self._n_clean = self._n_clean + 1 if clean else 0
        if adapt and self._n_clean >= WINDOW_HOPS:
            self._n_windows += 1
            self._lean += (corrected - self._lean) / min(self._n_windows, _RECENT_HOPS)
            memory = min(self._n_windows + WINDOW_HOPS, _RECENT_HOPS)
            self._power = self._power + (power - self._power) / memory
            self.rate = self._choose_rate()
            self._weight = min(self._weight + self.rate, MEMORY_HOPS)
            self._mean += (scores - self._mean) * (self.rate / self._weight)
        return corrected

    def _choose_rate(self) -> float:
        lean = self._lean.max() / self._usual_lead
        if np.sqrt(np.mean(self._power**2)) > _SHIFTED_LOG_POWER:
            return _FAST_RATE
        return _HELD_RATE if _HELD_LEAN[0] < lean < _HELD_LEAN[1] else self._usual_rate
