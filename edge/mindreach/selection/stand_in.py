"""When a switch or a finger takes over from EEG that has failed, and when it hands back."""

_TAKE_OVER_SECONDS = 5.0
_HAND_BACK_SECONDS = 15.0


class StandIn:
    """Slow to change either way, so that a brief fault does not move the patient's keys."""

    def __init__(self) -> None:
        self.active = False
        self._seconds = 0.0

    def step(self, seconds: float, needed: bool) -> bool:
        """True if ``active`` has changed."""
        self._seconds = self._seconds + seconds if needed != self.active else 0.0
        if self._seconds < (_HAND_BACK_SECONDS if self.active else _TAKE_OVER_SECONDS):
            return False
        self.active, self._seconds = needed, 0.0
        return True
