"""The guided calibration: cues each paradigm's trials, and marks them in a recording."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mindreach.apps.actions import Action, MarkTrial, Say
from mindreach.apps.app import Mode, Notice, Open
from mindreach.apps.calibration.checks import contact_check
from mindreach.apps.routine import Routine, RoutineApp, shuffled_rounds
from mindreach.locale import _
from mindreach.paradigms.paradigm import CuePlan
from mindreach.recordings.recording import Event
from mindreach.safety.voice import Speaker
from mindreach.scene import Scene, Target, rest_cue
from mindreach.signal.settings import HOPS_PER_SECOND

_MAX_SECONDS = 570
_INTRODUCTION_SECONDS = 8
_LOOK_SECONDS = 1
_RECOVERY_SECONDS = 3
_BREAK_SECONDS = 15
_SECONDS_BETWEEN_BREAKS = 120
_MAX_BREAKS = 3


@dataclass(frozen=True)
class StartRecording(Action):
    t: float
    """An observation's."""


@dataclass(frozen=True)
class EndRecording(Action):
    """Keeps the recording and, if it is complete, fits a profile to it."""

    complete: bool


def fitting_notice() -> Notice:
    return Notice(
        Scene(_("Calibration"), _("Working out which signals suit you. Relax.")), Mode.CUEING
    )


def plan_trials(
    plans: Sequence[CuePlan], random: np.random.Generator
) -> list[tuple[CuePlan, Target]]:
    spare_seconds = _MAX_SECONDS - _INTRODUCTION_SECONDS - _MAX_BREAKS * _BREAK_SECONDS
    spare_seconds -= sum(
        plan.rounds * _round_seconds(plan) for plan in plans if not plan.may_shrink
    )
    n_shrinking = sum(plan.may_shrink for plan in plans)
    trials = []
    for plan in plans:
        rounds = plan.rounds
        if plan.may_shrink:
            rounds = min(rounds, spare_seconds // n_shrinking // _round_seconds(plan))
        trials += [(plan, cue) for cue in shuffled_rounds(_cues(plan), rounds, random)]
    return trials


def _cues(plan: CuePlan) -> tuple[Target, ...]:
    return (*plan.targets, rest_cue()) if plan.with_rest else plan.targets


def _round_seconds(plan: CuePlan) -> int:
    recovery = _RECOVERY_SECONDS if plan.afterwards else 0
    return len(_cues(plan)) * (_LOOK_SECONDS + plan.trial_seconds + recovery)


class Calibration(RoutineApp):
    """Checks contact and cues every trial, with breaks. One that was not seen is not marked."""

    name = "calibration"

    def __init__(self, trials: Sequence[tuple[CuePlan, Target]], news: str = "") -> None:
        super().__init__()
        self._trials = trials
        self._news = news
        self._n_hops = 0
        self._seen = True

    def script(self) -> Routine[None]:
        yield from contact_check()
        observation = yield Scene(_("Calibration"))
        self.act(StartRecording(observation.t))
        complete = False
        try:
            yield from self._cue_all()
            complete = True
        finally:
            self.act(EndRecording(complete))
        self.act(Open(fitting_notice()))

    def _cue_all(self) -> Routine[None]:
        instruction = _("Do what each cue says until the bar fills, and keep still.")
        advice = f"{self._news} {instruction}".strip()
        yield from self._show(Scene(_("Calibration"), advice), _INTRODUCTION_SECONDS)
        n_breaks = 0
        for count, (plan, cue) in enumerate(self._trials, start=1):
            due = (n_breaks + 1) * _SECONDS_BETWEEN_BREAKS * HOPS_PER_SECOND
            if self._n_hops >= due and n_breaks < _MAX_BREAKS:
                n_breaks += 1
                yield from self._show(Scene(_("Break"), _("Relax and blink.")), _BREAK_SECONDS)
            title = _("Calibration: {count} of {total}")
            yield from self._trial(title.format(count=count, total=len(self._trials)), plan, cue)

    def _trial(self, title: str, plan: CuePlan, cue: Target) -> Routine[None]:
        scene = Scene(title, targets=plan.targets if plan.always_shown else (), listening=False)
        # As in use: a trial of looking is timed from when the eyes start to move, and any other
        # from the end of the look.
        yield from self._show(replace(scene, cue=None if plan.always_shown else cue), _LOOK_SECONDS)
        onset, self._seen = self._n_hops / HOPS_PER_SECOND, True
        yield from self._show(replace(scene, cue=cue, listening=True), plan.trial_seconds)
        if plan.afterwards:
            self.act(Say(plan.afterwards, Speaker.PROMPT))
            yield from self._show(Scene(title, plan.afterwards), _RECOVERY_SECONDS)
        if self._seen:
            delay = plan.delay_seconds
            self.act(MarkTrial(Event(onset + delay, plan.trial_seconds - delay, cue.name)))

    def _show(self, scene: Scene, seconds: int) -> Routine[None]:
        n_hops = seconds * HOPS_PER_SECOND
        for hop in range(n_hops):
            observation = yield replace(scene, progress=hop / n_hops if scene.listening else 0.0)
            self._seen &= observation.can_see
            self._n_hops += 1
