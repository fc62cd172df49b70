"""When a switch or a finger takes over from EEG that has failed, and when it hands back."""

import math

_TAKE_OVER_SECONDS = 5.0
_HAND_BACK_SECONDS = 15.0
_LONGEST_SECONDS = 900.0
_RELAPSE_SECONDS = 60.0
_RELAPSE_TIMES = 4
_IN_USE_SECONDS = 30.0


class StandIn:
    """Slow to change either way, so that a brief fault does not move the patient's keys.

    Some faults show only while EEG is in use, so after each relapse it waits longer to try again.
    """

    def __init__(self) -> None:
        self.active = False
        self._seconds = 0.0
        self._patience = _HAND_BACK_SECONDS
        self._seconds_back = math.inf

    def step(self, seconds: float, needed: bool, hand_idle_seconds: float) -> bool:
        """True if ``active`` has changed. It does not hand back while the hand is at work."""
        self._seconds = self._seconds + seconds if needed != self.active else 0.0
        self._seconds_back += seconds
        if self.active:
            if self._seconds < self._patience or hand_idle_seconds < _IN_USE_SECONDS:
                return False
            self._seconds_back = 0.0
        elif self._seconds < _TAKE_OVER_SECONDS:
            return False
        elif self._seconds_back < _RELAPSE_SECONDS:
            self._patience = min(self._patience * _RELAPSE_TIMES, _LONGEST_SECONDS)
        else:
            self._patience = _HAND_BACK_SECONDS
        self.active, self._seconds = needed, 0.0
        return True
