"""How long the patient is given to find their key's mark."""

_FIRST_EXTRA_SECONDS = 2.0
_MOST_EXTRA_SECONDS = 6.0
_FIRST_STEP_SECONDS = 0.15
_LATER_STEP_SECONDS = 0.1
_LONGER_SECONDS = 1.5
_GUESSING_NATS = 3.0
_DOUBT_NATS = 0.5


class LookTime:
    """Seconds above the least look time. They start long, and shorten with each sound choice.

    Someone who has not found their mark guesses, and guesses contradict each other. Once a CUSUM
    test finds that, the time is lengthened. A poor decoder can look the same, so that wears off.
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
        if self._guessing_nats < _DOUBT_NATS:  # guesses, too, end in choices
            self.extra_seconds = max(self.extra_seconds - self._step_seconds, 0.0)
