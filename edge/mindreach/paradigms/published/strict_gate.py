"""The published methods have no defence against a bad electrode, so the gate is stricter."""

from collections import deque
from dataclasses import replace

import numpy as np

from mindreach.signal.front_end import Hop
from mindreach.signal.quality import Fault
from mindreach.signal.settings import WINDOW_HOPS
from mindreach.store.bundle import Bundle

_SWAY_MULTIPLE = 4.0  # of the calibration's RMS
_SWAY_HOPS = 4  # in one window; a blink is over sooner


class StrictGate:
    """A second quality gate, in which any fault spoils a hop.

    Nothing stands in for a bad electrode, and a flat one looks like strong imagery. Where slow
    waves are let in, so is a loose electrode's sway, which then counts as a fault.
    """

    def __init__(self, bundle: Bundle) -> None:
        multiple = _SWAY_MULTIPLE if bundle.features.open_to_eye_movements else np.inf
        self._limit = multiple**2 * bundle.arrays["reference"][0].diagonal()
        self._over: deque[np.ndarray] = deque(maxlen=WINDOW_HOPS)

    def judge(self, hop: Hop) -> Hop:
        self._over.append(hop.covariance[0].diagonal() > self._limit)
        swaying = np.flatnonzero(self._over[-1] & (np.sum(self._over, axis=0) >= _SWAY_HOPS))
        faults = dict.fromkeys(swaying.tolist(), Fault.HUGE) | hop.quality.faults
        return replace(hop, quality=replace(hop.quality, faults=faults, spoiled=bool(faults)))
