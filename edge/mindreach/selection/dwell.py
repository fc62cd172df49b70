"""Taking a key by keeping the pointer on it, as with an eye or head tracker."""

import math
from collections.abc import Collection

from mindreach.events import Pointer

_ROUNDING = 1e-6
_MOVED = 0.06  # of the screen's width: more than a tracker's jitter, and less than a key
_AWAY_SECONDS = 0.5  # longer than a blink, which throws a tracker's pointer aside
_GRAVE_TIMES = 2.0


class Dwell:
    """A pointer that lies where it was when the screen appeared takes nothing."""

    def __init__(self) -> None:
        self._pointer: Pointer | None = None
        self._resting_at: Pointer | None = None
        self._seconds_away = 0.0
        self._taken: str | None = None
        self._grave: Collection[str] = ()
        self._shares: dict[str, float] = {}

    @property
    def key(self) -> str | None:
        """The one that is being dwelt on."""
        key = self._pointer.key if self._pointer else None
        return key if key in self._shares else None

    @property
    def share(self) -> float:
        """Of the time that ``key`` needs."""
        return self._shares.get(self.key or "", 0.0)

    def point(self, pointer: Pointer) -> None:
        if self._pointer is None:  # it has been found, and has not moved
            self._resting_at = pointer
        self._pointer = pointer

    def start_afresh(self, grave: Collection[str]) -> None:
        """The ``grave`` keys take longer, so that reading one does not choose it."""
        self._resting_at, self._seconds_away, self._grave = self._pointer, 0.0, grave
        self._shares.clear()

    def step(self, seconds: float, dwell_seconds: float, waiting: bool) -> str | None:
        """Gives a key once it is taken. While ``waiting``, a dwell can begin and gets no further.

        A glance away, as in a blink, loses only as much time as it took.
        """
        key, share = self._key_aimed_at(seconds), seconds / dwell_seconds
        had = self._shares.get(key or "", 0.0)
        self._shares = {each: rest - share for each, rest in self._shares.items() if rest > share}
        if key is None:
            return None
        gain = 0.0 if waiting else share / (_GRAVE_TIMES if key in self._grave else 1.0)
        self._shares[key] = had + gain
        if self._shares[key] < 1 - _ROUNDING:
            return None
        self._taken = key
        self.start_afresh(self._grave)
        return key

    def _key_aimed_at(self, seconds: float) -> str | None:
        """A gaze wanders within a large key, so the one that was taken has to be left."""
        pointer, resting = self._pointer, self._resting_at
        if pointer is None:
            return None
        if resting:
            near = math.hypot(pointer.x - resting.x, pointer.y - resting.y) < _MOVED
            if near or (pointer.key is not None and pointer.key == self._taken):
                self._seconds_away = max(self._seconds_away - 2 * seconds, 0.0)
                return None
            self._seconds_away += seconds
            if self._seconds_away < _AWAY_SECONDS:
                return pointer.key
        self._resting_at = self._taken = None
        return pointer.key
