"""The eyes-closed switch: alpha at the back of the head, against this person's open-eyed level."""

from collections import deque

import numpy as np

from mindreach.paradigms.estimate import Classifier, CommandRule, Estimate, softmax
from mindreach.signal.front_end import Hop
from mindreach.signal.settings import FeatureSettings
from mindreach.store.bundle import Bundle

EYES_CLOSED = "eyes_closed"
SWITCH_HOPS = 6
SWITCH_FEATURES = FeatureSettings(bands=((7.5, 10), (10, 13), (16, 30)))
THRESHOLD = 0.6  # of the way from open to closed
_STEEPNESS = 12.0
_OPEN_MEMORY_HOPS = 100
_CLOSED_MEMORY_HOPS = 3000


def alpha_levels(covariance: np.ndarray) -> np.ndarray:
    """Log alpha power, (2, n_channels). Beta is partly taken off: artifacts raise both."""
    power = np.log(covariance.diagonal(axis1=1, axis2=2) + 1e-6)
    return power[:2] - 0.5 * power[2]


def source_levels(covariance: np.ndarray, filters: np.ndarray) -> np.ndarray:
    """Log alpha power through spatial filters, (..., 2). Beta is partly taken off, as above.

    ``covariance`` is (..., 3, n_channels, n_channels), and ``filters`` (2, n_channels, n_sources).
    """
    alpha = ((covariance[..., :2, :, :] @ filters) * filters).sum(axis=(-2, -1))
    beta = ((covariance[..., 2:, :, :] @ filters) * filters).sum(axis=(-2, -1))
    return np.log(alpha + 1e-6) - 0.25 * np.log(beta + 1e-6)


def switch_probability(closedness: np.ndarray) -> np.ndarray:
    """(..., 2): open, closed."""
    return softmax(np.multiply.outer(_STEEPNESS * (closedness - THRESHOLD), [0, 1]))


class SwitchClassifier(Classifier):
    """How likely the eyes are to be closed, from the last two seconds of alpha."""

    window_hops = SWITCH_HOPS
    rule = CommandRule(0.5, n_hops=4, certain=2.0, pause_hops=SWITCH_HOPS, repeat_hops=30)

    def __init__(self, bundle: Bundle) -> None:
        self._weights = bundle.arrays["weights"]
        self._order = [int(name == EYES_CLOSED) for name in bundle.classes]
        self._open = bundle.arrays.get("open_levels", np.zeros_like(self._weights)).astype(float)
        self._n_open = _OPEN_MEMORY_HOPS if "open_levels" in bundle.arrays else 0
        self._recent: deque[np.ndarray] = deque(maxlen=SWITCH_HOPS)

    def update(self, hop: Hop, adapt: bool) -> Estimate:
        """Adapts even while the device sleeps, which is when the switch is needed."""
        levels = alpha_levels(hop.covariance)
        unusable = slice(None) if hop.quality.spoiled else list(hop.quality.faults)
        levels[:, unusable] = self._open[:, unusable]
        self._recent.append(levels)
        rise = np.mean(self._recent, axis=0) - self._open
        learning = self._n_open < 5 * SWITCH_HOPS
        closedness = 0.0 if learning else float((rise * self._weights).sum())
        if not hop.quality.spoiled:
            is_open = closedness < THRESHOLD
            self._n_open = min(self._n_open + is_open, _OPEN_MEMORY_HOPS)
            self._open += (levels - self._open) / (self._n_open if is_open else _CLOSED_MEMORY_HOPS)
        p = switch_probability(np.array(closedness))[self._order]
        return Estimate(p, p, rise.mean(axis=0))
