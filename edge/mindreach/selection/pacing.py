"""Paced decisions: a moment to look, then a window that holds nothing from before it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mindreach.events import Event, Observation, SignalLost, Switch, Tick
from mindreach.selection.answers import Answers
from mindreach.signal.settings import HOPS_PER_SECOND, WINDOW_HOPS

_BLINK_PATIENCE_HOPS = 6
_SURE_EARLY = 0.9
_ROUNDING_SECONDS = 1e-6  # many small ticks add up to a little less than their sum


@dataclass(frozen=True)
class Decision:
    likelihood: np.ndarray | None
    """(n_answers,), summing to one; None where the patient gave no answer."""


class Pacer(Protocol):
    """Turns a stream of events into one decision at a time."""

    answers: Answers
    evidence: list[float]
    """For each answer, how it looks just now, from 0 to 1."""
    extra_look_hops: int
    """More time to look, for the decision that has yet to begin."""

    @property
    def listening(self) -> bool | None:
        """False while the patient looks for their key. None where they may answer at any time."""

    @property
    def progress(self) -> float:
        """Through the time for this decision, from 0 to 1."""

    def restart(self) -> None:
        """What was heard before now answers no question."""

    def handle(self, event: Event) -> Decision | None: ...


class SignalPacer:
    """Takes a decision from each window of EEG, or from part of one when that is enough."""

    def __init__(
        self,
        answers: Answers,
        look_seconds: float,
        window_hops: int = WINDOW_HOPS,
        eyes_must_be_open: bool = True,
    ) -> None:
        self.answers = answers
        self.evidence = [0.0] * len(answers.names)
        self.window_hops = window_hops
        self._look_hops = round(look_seconds * HOPS_PER_SECOND)
        self._eyes_must_be_open = eyes_must_be_open
        self.extra_look_hops = self._n_hops_since_restart = 0

    @property
    def _n_hops(self) -> int:
        """Of the window; negative while the patient looks."""
        return self._n_hops_since_restart - self._look_hops - self.extra_look_hops

    @property
    def listening(self) -> bool:
        return self._n_hops >= 0

    @property
    def progress(self) -> float:
        return min(max(self._n_hops / self.window_hops, 0.0), 1.0)

    def restart(self) -> None:
        self._n_hops_since_restart = 0

    def handle(self, event: Event) -> Decision | None:
        if isinstance(event, Observation):
            return self._observe(event)
        if isinstance(event, SignalLost):
            self.restart()
        return None

    def _observe(self, observation: Observation) -> Decision | None:
        reading = observation.reading
        self.evidence = [
            0.0 if reading.p is None else float(reading.p[index])
            for index in self.answers.class_indices
        ]
        self._n_hops_since_restart += 1
        blind = not observation.can_see or (observation.eyes.closed and self._eyes_must_be_open)
        if (p := reading.sound_p) is None or blind:
            self.restart()
        elif self._n_hops >= self.window_hops and not reading.withheld:
            self.restart()
            return Decision(self.answers.likelihood(p))
        elif self._n_hops >= self.window_hops + _BLINK_PATIENCE_HOPS:
            self.restart()
        elif self._n_hops in observation.early:
            likelihood = self.answers.likelihood(observation.early[self._n_hops])
            if likelihood is not None and likelihood.max() >= _SURE_EARLY:
                self.restart()
                return Decision(likelihood)
        return None


class ButtonPacer:
    """A press is an answer at once. With one button, so is letting ``scan_seconds`` pass."""

    listening = None
    extra_look_hops = 0

    def __init__(self, answers: Answers, scan_seconds: float) -> None:
        self.answers = answers
        self.evidence = [0.0] * len(answers.names)
        self._scan_seconds = scan_seconds
        self._waited = 0.0

    @property
    def progress(self) -> float:
        return self._waited / self._scan_seconds

    def restart(self) -> None:
        self._waited = 0.0

    def handle(self, event: Event) -> Decision | None:
        if isinstance(event, Switch) and event.index < len(self.answers.names):
            return self._decide(event.index)
        if isinstance(event, Tick) and self.answers.scanning:
            self._waited += event.seconds
            if self._waited >= self._scan_seconds - _ROUNDING_SECONDS:
                return self._decide(1)
        return None

    def _decide(self, index: int) -> Decision:
        self.restart()
        return Decision(self.answers.likelihood(np.eye(self.answers.count)[index]))
