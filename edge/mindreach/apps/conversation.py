"""The device in use: asleep, or putting the dialogue's questions to the patient in turn."""

from dataclasses import replace

from mindreach.apps.actions import Action, Open
from mindreach.apps.app import HELP, HOME, SLEEP
from mindreach.paradigms.live import Observation
from mindreach.scene import Scene
from mindreach.selection.dialogue import Dialogue
from mindreach.selection.pacing import ButtonPacer, Decision, SignalPacer

_DECISIONS_BEFORE_DOZING = 24  # with no control shown, or no answer given
_SWITCH_PATIENCE_HOPS = 30


class Conversation:
    """``has_switch``: closed eyes can wake it. ``by_eyes``: they also give the answers."""

    def __init__(
        self, dialogue: Dialogue, pacer: SignalPacer | ButtonPacer, has_switch: bool, by_eyes: bool
    ) -> None:
        self.dialogue, self.by_eyes, self._pacer = dialogue, by_eyes, pacer
        self._has_switch, self._n_switch_faults = has_switch, 0
        self._by_buttons = isinstance(pacer, ButtonPacer)
        self.asleep = False
        self.flicker_stopped = False
        self._evidence = [0.0] * len(dialogue.targets)
        self._n_idle = 0

    @property
    def _can_be_woken(self) -> bool:
        return self._by_buttons or (
            self._has_switch and self._n_switch_faults < _SWITCH_PATIENCE_HOPS
        )

    def sleep(self) -> None:
        """A patient who could not wake it again is never left with a sleeping device: it goes on
        asking, and takes strong proof of control as the wake signal."""
        self.asleep = self._can_be_woken or self.flicker_stopped
        self.dialogue.control.doubt(strongly=not self.asleep)
        self.dialogue.open(HOME)
        self.interrupt()

    def stop(self) -> None:
        """The carer's button. It may mean a seizure, so flicker stays off until they say."""
        self.flicker_stopped = any(self.dialogue.answers.hertz)
        self.sleep()

    def select(self) -> None:
        self.flicker_stopped = False
        if self.asleep:
            self.wake()
        else:
            self.dialogue.open(HELP)
            self.interrupt()

    def wake(self) -> None:
        self.asleep, self._n_idle = self.flicker_stopped, 0
        self.interrupt()

    def interrupt(self) -> None:
        """What was heard before now answers no question."""
        self._pacer.restart()

    def hear(self, moment: Observation) -> list[Action]:
        self._n_switch_faults = 0 if moment.switch_works else self._n_switch_faults + 1
        if self.asleep and not (self._can_be_woken or self.flicker_stopped):
            self.sleep()
        if self.asleep or not isinstance(self._pacer, SignalPacer):
            return []
        p, indices = moment.reading.p, self.dialogue.answers.class_indices
        self._evidence = [0.0 if p is None else float(p[index]) for index in indices]
        return self._decide(self._pacer.update(moment, eyes_must_be_open=not self.by_eyes))

    def press(self, answer: int) -> list[Action]:
        if not isinstance(self._pacer, ButtonPacer):
            return []
        if self.asleep:
            self.wake()
            return []
        return self._decide(self._pacer.press(answer))

    def wait(self, seconds: float) -> list[Action]:
        if self.asleep or not isinstance(self._pacer, ButtonPacer):
            return []
        return self._decide(self._pacer.wait(seconds))

    def scene(self) -> Scene:
        if self.flicker_stopped:
            return Scene("Stopped", "The flicker is off. Press Select to start it again.")
        if self.asleep:
            eyes = "Close your eyes for three seconds, then open them, or press"
            return Scene("Asleep", f"{eyes if self._has_switch else 'Press'} Select, to wake me.")
        scene = self.dialogue.scene()
        live = zip(scene.targets, self._evidence, strict=True)
        return replace(
            scene,
            targets=tuple(replace(target, evidence=evidence) for target, evidence in live),
            listening=self._pacer.listening,
            progress=self._pacer.progress,
        )

    def _decide(self, decision: Decision | None) -> list[Action]:
        if decision is None:
            return []
        likelihood, dialogue = decision.likelihood, self.dialogue
        silent = likelihood is None or (dialogue.answers.scanning and likelihood.argmax() != 0)
        self._n_idle = self._n_idle + 1 if silent or dialogue.control.lost else 0
        actions = dialogue.decide(likelihood)
        if Open(SLEEP) in actions or (
            self._n_idle >= _DECISIONS_BEFORE_DOZING and self._can_be_woken
        ):
            self.sleep()
        return [action for action in actions if action != Open(SLEEP)]
