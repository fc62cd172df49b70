"""Tells a long sleep from a lasting rise in open-eyed alpha, once it is over.

Either becomes the open-eyed level in the end. After a sleep no closing could then be read, so the
earlier level comes back when alpha falls to it. That is on trial, since alpha may only have dipped.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from mindreach.signal.settings import HOPS_PER_SECOND

_MINUTE_HOPS = 60 * HOPS_PER_SECOND
_REMEMBERED_MINUTES = 30
_RISE = 0.5  # closedness
_REOPENED_LEVEL = 0.35  # closedness, against the earlier level
_MAX_STEP = 0.4  # closedness that one hop may add to the case
_REOPENED_EVIDENCE = 1.8  # closedness times hops
_PROVING_OPEN_HOPS = 10 * HOPS_PER_SECOND
_DISPROVING_CLOSED_HOPS = 15 * HOPS_PER_SECOND  # longer than any closing that means something


class LongClosure:
    def __init__(self) -> None:
        self._n_hops = self._closed_hops = self._open_hops = 0
        self._recent: deque[np.ndarray] = deque(maxlen=_REMEMBERED_MINUTES)
        self._earlier: np.ndarray | None = None
        self._set_aside: np.ndarray | None = None
        """The level that was learned, while the earlier one is on trial."""
        self._reopened = 0.0

    def update(
        self, open_levels: np.ndarray, closed: bool, closedness_from: Callable[[np.ndarray], float]
    ) -> np.ndarray | None:
        """Call it each hop. Returns the open-eyed levels to change to, if any."""
        self._closed_hops = self._closed_hops + 1 if closed else 0
        self._n_hops += 1
        if is_minute := self._n_hops % _MINUTE_HOPS == 0:
            self._recent.append(open_levels.copy())
        if self._set_aside is not None:
            return self._try_earlier(closed)
        if self._earlier is None:
            if is_minute:
                lowest = max(self._recent, key=closedness_from)
                # Alpha that waxes and wanes breaks a sleep into short closures, so look at both.
                has_risen = closedness_from(lowest) - closedness_from(open_levels) > _RISE
                if has_risen or self._closed_hops >= _MINUTE_HOPS:
                    self._earlier = lowest
            return None
        step = min(_REOPENED_LEVEL - closedness_from(self._earlier), _MAX_STEP)
        self._reopened = max(0.0, self._reopened + step)
        if self._reopened < _REOPENED_EVIDENCE:
            return None
        self._set_aside, self._reopened = open_levels.copy(), 0.0
        self._closed_hops = self._open_hops = 0
        return self._earlier

    def _try_earlier(self, closed: bool) -> np.ndarray | None:
        self._open_hops += not closed
        learned = self._set_aside
        if self._open_hops >= _PROVING_OPEN_HOPS:
            self._earlier = self._set_aside = None
        elif self._closed_hops >= _DISPROVING_CLOSED_HOPS:
            self._set_aside = None
            return learned
        return None
