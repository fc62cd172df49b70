"""How a simulated patient watches keys that flash: late, and not all of the time."""

import math
from collections import deque

import numpy as np

from mindreach.events import Frame
from mindreach.simulation.evoked import ODDBALL, VISUAL, EvokedResponses

_FINDING_SECONDS = (1.0, 2.3)
_SECONDS_BETWEEN_LAPSES = 60.0
_LAPSE_SECONDS = 2.0
_RARE_SECONDS = 0.4  # dark for this long, a key's flash is an event
_PERIPHERAL_SIZE = 0.15


class Watcher:
    """Turns the frames that were shown, and nothing else, into evoked responses."""

    def __init__(self, responses: EvokedResponses, random: np.random.Generator) -> None:
        self.responses = responses
        self._random = random
        self._unseen: deque[Frame] = deque()
        self._option: int | None = None
        self._found_at = 0.0
        self._lapse = (0.0, 0.0)
        self._was_lit: tuple[int, ...] = ()
        self._lit_at = -math.inf

    def see(self, frame: Frame) -> None:
        """Safe in the screen's thread."""
        self._unseen.append(frame)

    def look_for(self, option: int | None, now: float) -> None:
        """The screen has changed, and the key has to be found again."""
        self._option, self._found_at = option, now + self._random.uniform(*_FINDING_SECONDS)

    def look_away(self) -> None:
        self._option = None

    def miss_frames(self) -> None:
        """Those shown since the last ``read`` were not seen."""
        self._unseen.clear()

    def read(self, times: np.ndarray) -> np.ndarray:
        while self._unseen:
            self._respond(self._unseen.popleft())
        return self.responses.read(times)

    def _respond(self, frame: Frame) -> None:
        came_on = set(frame.lit).difference(self._was_lit)
        self._was_lit = frame.lit
        if self._option in came_on and self._is_attending(frame.at):
            self.responses.evoke(frame.at, VISUAL)
            if frame.at - self._lit_at > _RARE_SECONDS:
                self.responses.evoke(frame.at, ODDBALL)
            self._lit_at = frame.at
        elif came_on:
            self.responses.evoke(frame.at, VISUAL, _PERIPHERAL_SIZE)

    def _is_attending(self, now: float) -> bool:
        while now >= self._lapse[1]:
            start = self._lapse[1] + self._random.exponential(_SECONDS_BETWEEN_LAPSES)
            self._lapse = (start, start + self._random.exponential(_LAPSE_SECONDS))
        return self._found_at <= now < self._lapse[0]
