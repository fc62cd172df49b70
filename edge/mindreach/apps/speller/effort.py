"""What a message costs the patient, for the therapist's report."""

from mindreach.store.messages import Effort

_LONGEST_SELECTION_SECONDS = 120.0  # any more is a rest


class EffortMeter:
    """Counts nothing for a message that it has not seen ``from_the_start``."""

    def __init__(self, from_the_start: bool) -> None:
        self._is_whole = from_the_start
        self._selections: list[float] = []
        self._waited, self._n_corrections = 0.0, 0

    def wait(self, seconds: float) -> None:
        self._waited += seconds

    def select(self, correcting: bool) -> None:
        self._selections.append(min(self._waited, _LONGEST_SELECTION_SECONDS))
        self._waited = 0.0
        self._n_corrections += correcting

    def take(self) -> Effort:
        """Ends the message. The wait before it was begun counts as a usual selection."""
        effort, later = Effort(), self._selections[1:]
        if self._is_whole and later:
            first = min(self._selections[0], sum(later) / len(later))
            effort = Effort(first + sum(later), len(self._selections), self._n_corrections)
        self._is_whole, self._selections, self._n_corrections = True, [], 0
        return effort
