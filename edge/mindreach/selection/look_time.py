"""How long the patient is given to find their key's mark."""

_FIRST_EXTRA_SECONDS = 2.0
_MOST_EXTRA_SECONDS = 6.0
_FIRST_STEP_SECONDS = 0.15
_LATER_STEP_SECONDS = 0.02
_LONGER_SECONDS = 1.0
_GUESSING_NATS = 6.0


class LookTime:
    """Seconds above the least look time. They start long, and shorten with each choice.

    Someone who has not found their mark guesses, and guesses contradict each other. Once a CUSUM
    test finds that, the time is lengthened, and from then on it shortens only slowly.
    """

    def __init__(self) -> None:
        self.extra_seconds = _FIRST_EXTRA_SECONDS
        self._step_seconds = _FIRST_STEP_SECONDS
        self._guessing_nats = 0.0

    def answered(self, nats: float) -> None:
        """``nats`` is the answer's evidence for control against chance."""
        self._guessing_nats = max(self._guessing_nats - nats, 0.0)
        if self._guessing_nats >= _GUESSING_NATS:
            self.extra_seconds = min(self.extra_seconds + _LONGER_SECONDS, _MOST_EXTRA_SECONDS)
            self._guessing_nats, self._step_seconds = 0.0, _LATER_STEP_SECONDS

    def chose(self) -> None:
        self.extra_seconds = max(self.extra_seconds - self._step_seconds, 0.0)
