"""The guided routines: contact check, calibration and the daily check.

Each is a generator that yields the scene to show, and is sent the next hop's moment.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from mindreach.apps.actions import Action, EndRecording, MarkTrial, Say, StartRecording
from mindreach.paradigms.alpha_switch.classifier import EYES_CLOSED
from mindreach.paradigms.classes import REST
from mindreach.paradigms.live import Observation
from mindreach.recordings.recording import Event
from mindreach.scene import Scene, Target, targets_for
from mindreach.selection.answers import Answers
from mindreach.selection.pacing import SignalPacer
from mindreach.signal.settings import HOPS_PER_SECOND

Result = TypeVar("Result")
Routine = Generator[Scene, Observation, Result]

MAX_CALIBRATION_SECONDS = 570
_CONTACT_HOPS, _CONTACT_PATIENCE_HOPS = 9, 360
_LOOK_SECONDS, _IMAGERY_SECONDS, _FLICKER_SECONDS = 1, 4, 5
_EYES_TRIALS, _EYES_SECONDS, _EYES_RECOVERY_SECONDS = 6, 6, 3
_FLICKER_ROUNDS, _MAX_IMAGERY_ROUNDS = 7, 20
_BREAK_SECONDS, _SECONDS_BETWEEN_BREAKS, _MAX_BREAKS = 15, 120, 3
_INTRODUCTION_SECONDS = 8
_CHECK_DECISIONS = 12
_CHECK_LOG_ODDS = 2.0


def contact_check(allow_one_bad: bool = False) -> Routine[None]:
    """Waits until the electrodes have been good for three seconds; after two minutes, most."""
    n_good = n_hops = 0
    while n_good < _CONTACT_HOPS:
        message = "Keep still while the electrodes are checked."
        moment = yield Scene("Contact check", message, large_head=True)
        reading = moment.reading
        n_hops += 1
        lenient = allow_one_bad or n_hops > _CONTACT_PATIENCE_HOPS
        good = reading.withheld != "signal" if lenient else not reading.faults
        n_good = n_good + 1 if good else 0


def contact_screen() -> Routine[None]:
    while True:
        yield Scene("Electrode contact", "A dot is good. A cross needs attention.", large_head=True)


def plan_trials(
    imagery: Sequence[str], flicker: Sequence[str], random: np.random.Generator
) -> list[str]:
    """Each round has every class once, in a new order, so that drift favours none."""
    flicker_trials = shuffled_rounds([*flicker, REST], _FLICKER_ROUNDS, random) if flicker else []
    fixed = (
        _INTRODUCTION_SECONDS
        + _MAX_BREAKS * _BREAK_SECONDS
        + _EYES_TRIALS * (_LOOK_SECONDS + _EYES_SECONDS + _EYES_RECOVERY_SECONDS)
        + len(flicker_trials) * (_LOOK_SECONDS + _FLICKER_SECONDS)
    )
    round_seconds = (len(imagery) + 1) * (_LOOK_SECONDS + _IMAGERY_SECONDS)
    n_rounds = min(_MAX_IMAGERY_ROUNDS, (MAX_CALIBRATION_SECONDS - fixed) // round_seconds)
    return (
        shuffled_rounds([*imagery, REST], n_rounds, random)
        + flicker_trials
        + [EYES_CLOSED] * _EYES_TRIALS
    )


def shuffled_rounds(names: list[str], count: int, random: np.random.Generator) -> list[str]:
    return [names[at] for _ in range(count) for at in random.permutation(len(names))]


class Calibration:
    """Cues every trial, then asks the daemon to keep the recording and fit it."""

    def __init__(
        self,
        imagery: Sequence[str],
        flicker: Sequence[str],
        random: np.random.Generator,
        act: Callable[[Action], None],
    ) -> None:
        self._trials, self._act = plan_trials(imagery, flicker, random), act
        self._patches = targets_for(flicker)
        cues = (*targets_for([*imagery, REST, EYES_CLOSED]), *self._patches)
        self._cues = {cue.name: cue for cue in cues}
        self._first_flicker = len(self._trials) - _EYES_TRIALS
        self._first_flicker -= _FLICKER_ROUNDS * (len(flicker) + 1) * bool(flicker)
        self._n_hops, self._seen = 0, True

    def run(self) -> Routine[None]:
        yield from contact_check()
        moment = yield Scene("Calibration")
        self._act(StartRecording(moment.reading.t))
        complete = False
        try:
            yield from self.cue_all()
            complete = True
        finally:
            self._act(EndRecording(complete))

    def cue_all(self) -> Routine[None]:
        advice = "Do what each cue says until the bar fills. Imagine how it feels; do not move."
        yield from self._show(Scene("Calibration", advice), _INTRODUCTION_SECONDS)
        n_breaks = 0
        for index, name in enumerate(self._trials):
            due = (n_breaks + 1) * _SECONDS_BETWEEN_BREAKS * HOPS_PER_SECOND
            if self._n_hops >= due and n_breaks < _MAX_BREAKS:
                n_breaks += 1
                yield from self._show(Scene("Break", "Relax and blink."), _BREAK_SECONDS)
            flickers = index >= self._first_flicker and name != EYES_CLOSED
            title = f"Calibration: {index + 1} of {len(self._trials)}"
            scene = Scene(title, targets=self._patches * flickers, listening=False)
            event = yield from self._trial(scene, self._cues[name])
            if self._seen:
                self._act(MarkTrial(event))

    def _trial(self, scene: Scene, cue: Target) -> Routine[Event]:
        closing = cue.name == EYES_CLOSED
        seconds = (
            _EYES_SECONDS if closing else _FLICKER_SECONDS if scene.targets else _IMAGERY_SECONDS
        )
        # As in use: a flicker trial is timed from when the eyes start to move, and imagery from
        # the end of the look.
        yield from self._show(replace(scene, cue=None if scene.targets else cue), _LOOK_SECONDS)
        onset, self._seen = self._n_hops / HOPS_PER_SECOND, True
        yield from self._show(replace(scene, cue=cue, listening=True), seconds)
        if closing:
            self._act(Say("Open your eyes."))
            yield from self._show(Scene(scene.title, "Open your eyes."), _EYES_RECOVERY_SECONDS)
        # Alpha takes a second or so to come.
        return Event(onset + closing, seconds - closing, cue.name)

    def _show(self, scene: Scene, seconds: int) -> Routine[None]:
        n_hops = seconds * HOPS_PER_SECOND
        for hop in range(n_hops):
            moment = yield replace(scene, progress=hop / n_hops if scene.listening else 0.0)
            self._seen &= moment.can_see
            self._n_hops += 1


def daily_check(
    answers: Answers, look_seconds: float, random: np.random.Generator, by_eyes: bool
) -> Routine[bool]:
    """About a minute of cued answers. True if the profile still reads them better than chance."""
    yield from contact_check(allow_one_bad=True)
    targets, pacer = targets_for(answers.names), SignalPacer(answers, look_seconds)
    cues = (*targets, *targets_for([REST]))
    log_odds = 0.0
    order = random.permutation(np.arange(_CHECK_DECISIONS) % answers.count)
    for count, asked in enumerate(order, start=1):
        decision = None
        while decision is None:
            moment = yield Scene(
                f"Daily check: {count} of {_CHECK_DECISIONS}", cue=cues[asked], targets=targets,
                listening=pacer.listening, progress=pacer.progress,
            )  # fmt: skip
            decision = pacer.update(moment, eyes_must_be_open=not by_eyes)
        if decision.likelihood is not None:
            log_odds += np.log(answers.count * decision.likelihood[asked])
    return bool(log_odds >= _CHECK_LOG_ODDS)
