"""Paced decisions: a moment to look, then a window that holds nothing from before it."""

from dataclasses import dataclass

import numpy as np

from mindreach.paradigms.live import Observation
from mindreach.paradigms.ssvep.classifier import SSVEP_HOPS
from mindreach.selection.answers import Answers
from mindreach.signal.settings import HOPS_PER_SECOND, WINDOW_HOPS

_BLINK_PATIENCE_HOPS = 6
_SURE_EARLY = 0.9


@dataclass(frozen=True)
class Decision:
    likelihood: np.ndarray | None
    """None where the patient gave no answer."""


class SignalPacer:
    def __init__(self, answers: Answers, look_seconds: float) -> None:
        self._answers = answers
        self._look_hops = round(look_seconds * HOPS_PER_SECOND)
        self.window_hops = SSVEP_HOPS if any(answers.hertz) else WINDOW_HOPS
        self.restart()

    def restart(self) -> None:
        self._n_hops = -self._look_hops

    @property
    def listening(self) -> bool:
        return self._n_hops >= 0

    @property
    def progress(self) -> float:
        return float(np.clip(self._n_hops / self.window_hops, 0, 1))

    def update(self, moment: Observation, eyes_must_be_open: bool = True) -> Decision | None:
        reading = moment.reading
        self._n_hops += 1
        blind = not moment.can_see or (moment.eyes_closed and eyes_must_be_open)
        if (p := reading.sound_p) is None or blind:
            self.restart()
        elif self._n_hops >= self.window_hops and not reading.withheld:
            self.restart()
            return Decision(self._answers.likelihood(p))
        elif self._n_hops >= self.window_hops + _BLINK_PATIENCE_HOPS:
            self.restart()
        elif self._n_hops in moment.early:
            likelihood = self._answers.likelihood(moment.early[self._n_hops])
            if likelihood is not None and likelihood.max() >= _SURE_EARLY:
                self.restart()
                return Decision(likelihood)
        return None


class ButtonPacer:
    """A press is an answer at once. With one button, so is letting ``scan_seconds`` pass."""

    listening = True

    def __init__(self, answers: Answers, scan_seconds: float) -> None:
        self._answers, self._scan_seconds = answers, scan_seconds
        self._waited = 0.0

    def restart(self) -> None:
        self._waited = 0.0

    @property
    def progress(self) -> float:
        return self._waited / self._scan_seconds

    def press(self, index: int) -> Decision | None:
        return self._decide(index) if index < len(self._answers.names) else None

    def wait(self, seconds: float) -> Decision | None:
        self._waited += seconds * self._answers.scanning
        return self._decide(1) if self._waited >= self._scan_seconds else None

    def _decide(self, index: int) -> Decision:
        self.restart()
        return Decision(self._answers.likelihood(np.eye(self._answers.count)[index]))
