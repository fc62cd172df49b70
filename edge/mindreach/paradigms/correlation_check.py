"""Is this still the signal that was calibrated on?

Electrodes on one head rise and fall together in a pattern of their own. Noise of an ordinary size
passes every check on single electrodes, and has no such pattern.
"""

from collections import deque

import numpy as np

from mindreach.signal.front_end import Hop
from mindreach.signal.settings import WINDOW_HOPS

_MIN_CORRELATION = 0.25  # below this, the calibration had no pattern to go by
_MIN_SHARE = 0.3


class CorrelationCheck:
    """Compares the correlations between electrodes with those of ``reference``.

    ``reference`` is the calibration's (n_bands, n_channels, n_channels) covariance.
    """

    def __init__(self, reference: np.ndarray | None) -> None:
        self._usual = np.zeros(0) if reference is None else _correlations(reference)
        self._strength = float(self._usual @ self._usual)
        self._shares: deque[float] = deque(maxlen=WINDOW_HOPS)

    def holds(self, hop: Hop) -> bool:
        if self._strength <= _MIN_CORRELATION**2 * len(self._usual):
            return True
        if not hop.quality.spoiled:
            self._shares.append(_correlations(hop.covariance) @ self._usual / self._strength)
        return len(self._shares) < WINDOW_HOPS / 2 or sum(self._shares) > _MIN_SHARE * len(
            self._shares
        )


def _correlations(covariance: np.ndarray) -> np.ndarray:
    sizes = np.sqrt(covariance.diagonal(axis1=1, axis2=2)) + 1e-9
    correlations = covariance / (sizes[:, :, None] * sizes[:, None, :])
    return correlations[:, ~np.eye(sizes.shape[1], dtype=bool)].ravel()
