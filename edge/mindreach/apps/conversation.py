"""The device in use: asleep, or putting the dialogue's questions to the patient in turn."""

from dataclasses import replace

from mindreach.apps.actions import Action, Open
from mindreach.apps.app import HELP, HOME, SLEEP
from mindreach.apps.dialogue import Dialogue
from mindreach.apps.scene import Scene
from mindreach.decoding.pacing import ButtonPacer, Decision, SignalPacer
from mindreach.decoding.senses import Moment

_DECISIONS_BEFORE_DOZING = 24  # with no control shown, or no answer given


class Conversation:
    """``by_eyes``: the switch itself gives the answers. ``has_switch``: there is one to wake by."""

    def __init__(
        self, dialogue: Dialogue, pacer: SignalPacer | ButtonPacer, has_switch: bool, by_eyes: bool
    ) -> None:
        self.dialogue, self._pacer = dialogue, pacer
        self._has_switch, self._by_eyes = has_switch, by_eyes
        self._by_buttons = isinstance(pacer, ButtonPacer)
        self.asleep = False
        self._evidence = [0.0] * len(dialogue.targets)
        self._n_idle = 0

    def sleep(self) -> None:
        """A patient who could not wake it again is never left with a sleeping device: it goes on
        asking, and takes proof of control as the wake signal."""
        self.dialogue.control.doubt()
        self.asleep = self._has_switch or self._by_buttons
        self.dialogue.open(self.dialogue.showing if self.asleep else HOME)
        self.interrupt()

    def wake(self) -> None:
        self.asleep, self._n_idle = False, 0
        self.interrupt()

    def interrupt(self) -> None:
        """What was heard before now answers no question."""
        self._pacer.restart()

    def offer_help(self) -> None:
        self.dialogue.open(HELP)
        self.interrupt()

    def hear(self, moment: Moment, can_see: bool = True) -> list[Action]:
        if moment.gesture and self.asleep:
            self.wake()
            self.dialogue.open(HELP)
        elif moment.gesture and not self._by_eyes:
            self.interrupt()
            return self._own(self.dialogue.gesture())
        elif not self.asleep and isinstance(self._pacer, SignalPacer):
            p, indices = moment.reading.p, self.dialogue.answers.class_indices
            self._evidence = [0.0 if p is None else float(p[index]) for index in indices]
            if can_see:
                return self._decide(self._pacer.update(moment, eyes_must_be_open=not self._by_eyes))
            self.interrupt()
        return []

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
        actions = self._own(dialogue.decide(likelihood))
        if self._n_idle >= _DECISIONS_BEFORE_DOZING and (self._has_switch or self._by_buttons):
            self.sleep()
        return actions

    def _own(self, actions: list[Action]) -> list[Action]:
        if Open(SLEEP) in actions:
            self.sleep()
        return [action for action in actions if action != Open(SLEEP)]
