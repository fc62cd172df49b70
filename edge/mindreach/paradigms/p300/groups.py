"""Chooses which keys flash together."""

import numpy as np

from mindreach.events import Frame
from mindreach.scene import Flashes, largest_group, new_run

_GROUPS_AHEAD = 2  # the screen must never wait for the daemon
_TURNS_BETWEEN = 4  # of one key's flashes: a response needs time to recover
_SKIPPED_SHARE = 0.15  # so that no key's turn can be foreseen
_GROUP_MASS = 0.22
_NEGLIGIBLE_MASS = 0.005
_PREFERENCE = 0.8  # the power of a key's probability in its claim to a turn


class GroupPlanner:
    """Flashes the likeliest keys most, and apart from each other and from their neighbours.

    Every key's claim grows while it waits, so the least likely gets its turn in the end. Scores
    come most of a second late, and the next flashes do not wait for them.
    """

    def __init__(self, seed: int, in_centre: bool = False) -> None:
        self._random = np.random.default_rng(seed)
        self._in_centre = in_centre

    def waiting(self) -> Flashes:
        return Flashes(new_run(), in_centre=self._in_centre)

    def start(self, neighbours: np.ndarray, posterior: np.ndarray) -> Flashes:
        self._neighbours = neighbours
        self._size = 1 if self._in_centre else largest_group(len(posterior))
        self._turns_waited = np.full(len(posterior), _TURNS_BETWEEN)
        self._last_turn = -1 - np.arange(len(posterior))
        self._flashes = self.waiting()
        return self._plan_from(0, posterior)

    def advance(self, shown: Frame, posterior: np.ndarray) -> Flashes:
        return self._plan_from(shown.step + 1, posterior)

    def _plan_from(self, first: int, posterior: np.ndarray) -> Flashes:
        old = self._flashes
        groups = list(old.groups[first - old.first :])
        while len(groups) < _GROUPS_AHEAD:
            groups.append(self._next_group(posterior))
        self._flashes = Flashes(old.run, first, tuple(groups), self._in_centre)
        return self._flashes

    def _next_group(self, posterior: np.ndarray) -> tuple[int, ...]:
        luck = self._random.random(len(posterior))
        claims = (posterior + 1e-4) ** _PREFERENCE * self._turns_waited * (0.5 + luck)
        free = (self._turns_waited >= _TURNS_BETWEEN) & (luck >= _SKIPPED_SHARE)
        group: list[int] = []
        mass = 0.0
        for key in np.argsort(-claims).tolist():
            fits = mass + posterior[key] <= _GROUP_MASS or posterior[key] < _NEGLIGIBLE_MASS
            if free[key] and (fits or not group):
                group.append(key)
                mass += posterior[key]
                free &= ~self._neighbours[key]
                # Keys that flash together twice running are not told apart.
                free &= self._last_turn != self._last_turn[key]
                if len(group) == self._size:
                    break
        self._turns_waited[group] = 0
        self._last_turn[group] = self._last_turn.max() + 1
        self._turns_waited += 1
        return tuple(sorted(group))
