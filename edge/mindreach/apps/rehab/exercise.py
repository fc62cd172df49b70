"""A rehab session: cued imagery, with a hand that follows the decoder."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mindreach.apps import actions
from mindreach.apps.calibration.guided import Routine, shuffled_rounds
from mindreach.apps.rehab.pace import earns_output, next_threshold, reason_for_break
from mindreach.apps.rehab.scores import Score
from mindreach.paradigms.classes import is_rest
from mindreach.paradigms.live import Observation
from mindreach.recordings.recording import Event
from mindreach.scene import FIXATION, Scene, Target, targets_for
from mindreach.signal.quality import artifact_words
from mindreach.signal.settings import HOPS_PER_SECOND
from mindreach.store.history import Trial
from mindreach.store.protocol import HAND_CLASSES, MAX_OUTPUT_SECONDS, Protocol

ARTIFACT_LABEL = "BAD_artifact"
# The patient cannot type during a session, so none of its waits is endless.
_MAX_IDLE_SECONDS, _MAX_PAUSE_SECONDS, _MAX_SECONDS = 60.0, 300.0, 3600.0
_INTRODUCTION_SECONDS, _SUMMARY_SECONDS, _EYES_BREAK_SECONDS = 12, 15, 40
_EASING_HOPS, _BLINK_PATIENCE_HOPS = 6, 4


class Exercise:
    def __init__(
        self, protocol: Protocol, random: np.random.Generator, act: Callable[[actions.Action], None]
    ) -> None:
        self.trials: list[Trial] = []
        self.over = False
        """True once the summary has been shown."""
        self._protocol, self._random, self._act = protocol, random, act
        self._left = shuffled_rounds(list(protocol.classes), protocol.trials, random)
        self._total, self._threshold = len(self._left), protocol.feedback.threshold
        self._started: float | None = None
        self._seconds = self._idle_seconds = 0.0
        self._at_last_break = 0
        self._waiting = self._eyes_break = self._ended = False
        self._routine: Routine[None] | None = None
        advice = "Look at the cross. At Go, imagine how the movement feels. Keep still."
        allowing = " Carer: Select switches the output on." * (protocol.feedback.output != "none")
        self._introduction = Scene(protocol.name, advice + allowing)
        self._paused = Scene("Rehab: paused", f"Select carries on. Stop finishes.{allowing}")
        self._switch_to(self._open())

    def hear(self, moment: Observation) -> None:
        if self._routine is None:
            return
        if self._started is not None:
            self._idle_seconds = 0.0
        if moment.gesture and self._eyes_break:
            self.stop("stopped by the patient")
        elif moment.gesture and self._started is not None:
            self._act(actions.AllowOutput(False))
            self._switch_to(self._break_by_eyes())
        else:
            try:
                self.scene = self._routine.send(moment)
            except StopIteration:
                self.stop("finished" if not self._left else "stopped: too many artifacts")

    def wait(self, seconds: float) -> None:
        self._seconds += seconds
        self._idle_seconds += seconds
        if self._ended:
            self.over |= self._idle_seconds > _SUMMARY_SECONDS
        elif self._routine is None and self._idle_seconds > _MAX_PAUSE_SECONDS:
            self.stop("stopped: paused too long")
        elif self._routine and self._idle_seconds > _MAX_IDLE_SECONDS:
            self.stop("stopped: no signal")
        elif self._seconds > _MAX_SECONDS:
            self.stop("stopped: an hour had passed")

    def press(self, button: str) -> None:
        """Select is a person at the bedside; pause, resume and end may come from afar.

        The patient's own answer buttons pause, and then finish.
        """
        paused = self._routine is None
        if self._ended:
            self.over |= button in ("stop", "select")
        elif button in ("stop", "end") or (paused and button.isdecimal()):
            self.stop("stopped")
        elif button == "select" and self._started is None and not paused:
            return
        elif (button == "select" and (paused or self._waiting)) or (button == "resume" and paused):
            # Only from the screens that say so.
            if button == "select" and (paused or self.scene is self._introduction):
                self._act(actions.AllowOutput(True))
            self._switch_to(self._open() if self._started is None else self._cue_all())
        elif button in ("select", "pause") or button.isdecimal():
            self._act(actions.AllowOutput(False))
            self._routine, self.scene, self._idle_seconds = None, self._paused, 0.0

    def stop(self, outcome: str) -> None:
        if not self._ended:
            self._ended, self._routine, self._idle_seconds = True, None, 0.0
            self._act(actions.AllowOutput(False))
            self._act(actions.EndExercise(outcome))
            self.scene = Scene(f"Rehab {outcome}", self._summary())

    def _summary(self) -> str:
        score = Score.of(self.trials, len(self._protocol.classes))
        if not score.scored:
            return "No trial was scored."
        return (
            f"You did {score.scored} trials. {score.right} were read as cued "
            f"({score.accuracy:.0%}), which is {score.verdict}."
        )

    def _switch_to(self, routine: Routine[None]) -> None:
        """A trial that is cut short is not kept, and comes again."""
        self._waiting = self._eyes_break = False
        self._routine, self._idle_seconds = routine, 0.0
        self.scene = next(routine)

    def _open(self) -> Routine[None]:
        checking = Scene("Rehab", "Keep still while the electrodes are checked.", large_head=True)
        moment = yield checking
        while not moment.exercise or moment.exercise.withheld:
            moment = yield checking
        self._started = moment.reading.t
        self._act(actions.StartRecording(self._started, "rehab"))
        yield from self._wait(self._introduction, _INTRODUCTION_SECONDS)
        yield from self._cue_all()

    def _break_by_eyes(self) -> Routine[None]:
        self._eyes_break = True
        scene = Scene("Rehab: break", "To finish for today, close and open your eyes now.")
        yield from self._wait(scene, _EYES_BREAK_SECONDS)
        self._eyes_break = False
        yield from self._cue_all()

    def _cue_all(self) -> Routine[None]:
        timing = self._protocol.timing
        yield Scene("Rehab", FIXATION)
        while self._left and len(self.trials) < 2 * self._total:
            if why := reason_for_break(self.trials, self._at_last_break, timing.break_every):
                self._at_last_break = len(self.trials)
                scene = Scene("Rehab: break", f"{why} Select carries on; Stop finishes.")
                yield from self._wait(scene, timing.break_seconds)
            yield from self._trial(targets_for(self._left[:1])[0])

    def _trial(self, cue: Target) -> Routine[None]:
        timing = self._protocol.timing
        title = f"Rehab: {self._total - len(self._left) + 1} of {self._total}"
        yield from _hold(Scene(title, FIXATION), timing.fixation)
        moment = yield from _hold(Scene(title, cue=cue, listening=False), timing.cue)
        trial = yield from self._imagine(title, cue, moment.reading.t - (self._started or 0.0))
        self._keep(trial)
        rest = timing.rest
        if (
            self._protocol.feedback.output != "none"
            and self._protocol.is_affected(cue.name)
            and earns_output(self.trials)
        ):
            yield from self._respond(Scene(title, "Well done. Rest."))
            # What the output does to the EEG must not reach the next baseline.
            rest += MAX_OUTPUT_SECONDS
        words = (
            "That one will come again. " if trial.artifact else "Well done. " * bool(trial.success)
        )
        yield from _hold(Scene(title, f"{words}Rest."), rest)

    def _imagine(self, title: str, cue: Target, onset: float) -> Routine[Trial]:
        n_hops, chance = _hops(self._protocol.timing.imagery), 1 / len(self._protocol.classes)
        shown = self._protocol.feedback.hand and not is_rest(cue.name)
        level, artifact, odds = 0.0, "", dict[str, float]()
        for hop in range(n_hops):
            moment = yield Scene(
                title, cue=cue, listening=True, progress=hop / n_hops,
                targets=(replace(cue, evidence=level),) * shown,
                hand=level if shown and cue.name in HAND_CLASSES else None,
            )  # fmt: skip
            artifact, odds = artifact or _artifact_in(moment), moment.exercise_p
            towards = (odds.get(cue.name, 0.0) - chance) / max(self._threshold - chance, 0.1)
            # At first the decoder's window is mostly from before the cue.
            eased = min((hop + 1) / _EASING_HOPS, 1.0)
            level = 0.0 if artifact else eased * min(max(towards, 0.0), 1.0)
        if artifact:
            return Trial(onset, cue.name, artifact=artifact)
        p, decoded = odds[cue.name], max(odds, key=lambda name: odds[name])
        return Trial(onset, cue.name, decoded, p, self._threshold, p >= self._threshold)

    def _keep(self, trial: Trial) -> None:
        self.trials.append(trial)
        del self._left[0]
        if trial.artifact:
            self._left.insert(int(self._random.integers(len(self._left) + 1)), trial.cue)
        elif self._protocol.feedback.adapt:
            self._threshold = next_threshold(self._threshold, bool(trial.success))
        label = ARTIFACT_LABEL if trial.artifact else trial.cue
        self._act(actions.MarkTrial(Event(trial.onset, self._protocol.timing.imagery, label)))
        self._act(actions.KeepTrial(trial))

    def _respond(self, scene: Scene) -> Routine[None]:
        for _ in range(_BLINK_PATIENCE_HOPS):
            moment = yield scene
            if _artifact_in(moment):
                return
            if moment.exercise and not moment.exercise.withheld:
                self._act(actions.Respond())
                return

    def _wait(self, scene: Scene, seconds: float) -> Routine[None]:
        """Select cuts it short."""
        self._waiting = True
        yield from _hold(scene, seconds)
        self._waiting = False


def _hops(seconds: float) -> int:
    return math.ceil(seconds * HOPS_PER_SECOND - 1e-9)


def _hold(scene: Scene, seconds: float) -> Routine[Observation]:
    for _ in range(_hops(seconds)):
        moment = yield scene
    return moment


def _artifact_in(moment: Observation) -> str:
    """A blink is none: the decoder hears nothing so slow."""
    reading = moment.exercise
    if reading is None or reading.sound_p is None:
        return artifact_words(reading.faults if reading else {})
    return "eyes closed" if moment.eyes_closed else "" if moment.can_see else "cue hidden"
