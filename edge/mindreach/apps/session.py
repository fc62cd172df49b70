"""The patient's day: calibration or a check if one is due, then the conversation."""

from dataclasses import replace
from enum import Enum

import numpy as np

from mindreach.apps.actions import Action, Call, SaveText
from mindreach.apps.app import ARM, CALLING, HELP, HOME, SPELLER, App
from mindreach.apps.arm.app import ArmApp
from mindreach.apps.calibration import guided
from mindreach.apps.conversation import Conversation
from mindreach.apps.eye_call import OFFER, EyeCall
from mindreach.apps.menus.menus import menus
from mindreach.apps.rehab.exercise import Exercise
from mindreach.apps.speller.adaptive import Speller
from mindreach.apps.speller.language.model import LanguageModel
from mindreach.apps.speller.tree import TreeSpeller
from mindreach.paradigms.alpha_switch import SWITCH
from mindreach.paradigms.calibration.renewal import Fitted
from mindreach.paradigms.live import Observation, usable_switch
from mindreach.paradigms.ssvep import SSVEP
from mindreach.scene import Scene, fault_of, head_of
from mindreach.selection.answers import Answers
from mindreach.selection.dialogue import Dialogue
from mindreach.selection.pacing import ButtonPacer, SignalPacer
from mindreach.signal.settings import HOPS_PER_SECOND
from mindreach.store.bundle import Bundle, Verdict
from mindreach.store.protocol import Protocol
from mindreach.store.settings import Settings, flicker_clash

_NOTICE_SECONDS = 8
_RETRY = "Hold Select to calibrate."


class Start(Enum):
    USUAL = "check the profile, or calibrate if there is none; then sleep"
    CALIBRATE = "calibrate first"
    CONTACT = "only show the electrodes"
    SPELLING = "straight into the speller, as for a replay"


class Session:
    def __init__(
        self,
        settings: Settings,
        profile: Bundle | None,
        text: str,
        model: LanguageModel,
        seed: int | None,
    ) -> None:
        self.actions: list[Action] = []
        self.conversation: Conversation | None = None
        self.text = text
        self.exercise: Exercise | None = None
        self.reach: ArmApp | None = None
        self._settings, self._profile, self._model = settings, profile, model
        self._random = np.random.default_rng(seed)
        self._routine: guided.Routine[None] | None = None
        self._shown = Scene("Starting")
        self._moment: Observation | None = None
        self._eye_call = EyeCall()
        self._flicker_was_stopped = False

    @property
    def awake(self) -> bool:
        talk = self.conversation
        return bool(self._routine or self.exercise or (talk and not talk.asleep))

    @property
    def at_arm(self) -> bool:
        """The arm's screen is in front of an attending patient."""
        talk = self.conversation
        return bool(
            talk and not talk.asleep and talk.dialogue.showing == ARM and not self._eye_call.offered
        )

    @property
    def signal_is_bad(self) -> bool:
        if self._settings.input.method == "buttons":
            return False
        moment = self._moment
        return not moment or moment.reading.sound_p is None or not moment.can_see

    @property
    def exercise_signal_is_bad(self) -> bool:
        reading = self._moment and self._moment.exercise
        return not reading or reading.sound_p is None

    def start_exercise(self, protocol: Protocol) -> None:
        if self.conversation:
            self._flicker_was_stopped = self.conversation.flicker_stopped
        self.close()
        self.conversation, self.exercise = None, Exercise(protocol, self._random, self._act)

    def leave_exercise(self, outcome: str) -> None:
        if self.exercise:
            self.exercise.stop(outcome)
            self.exercise = None
            self._go_home()
            if self.conversation and self._flicker_was_stopped:
                self.conversation.stop()

    def arm_changed(self) -> None:
        if self.conversation and self.conversation.dialogue.showing == ARM:
            self.conversation.dialogue.refresh()
            self.conversation.interrupt()

    def start(self, how: Start) -> None:
        if how is Start.CONTACT:
            self._run(guided.contact_screen())
        elif self._settings.input.method == "buttons" or how is Start.SPELLING:
            self._converse(SPELLER if how is Start.SPELLING else HOME, proven=True)
        elif how is Start.CALIBRATE or self._profile is None:
            self.calibrate()
        elif self._profile.verdict is Verdict.NOT_YET:
            self._halt("Not ready", f"The last calibration did not work. {_RETRY}")
        else:
            self._run(self._check(self._profile))

    def calibrate(self) -> None:
        self._run(self._calibrate())

    def use(self, profile: Bundle | None) -> None:
        """A refit of the same signals, after a model update. The patient carries on."""
        self._profile, talk = profile, self.conversation
        if talk and profile and not talk.asleep:
            showing = talk.dialogue.showing
            self._converse(showing if showing == SPELLER else HOME, talk.dialogue.control.proven)
        self._eye_call = EyeCall()

    def fitted(self, outcome: Fitted) -> None:
        self._profile = outcome.in_use
        self._run(self._announce(outcome))

    def hear(self, moment: Observation) -> None:
        self._moment, conversation = moment, self.conversation
        was_offered = self._eye_call.offered
        confirms = moment.gesture and conversation and conversation.dialogue.showing == HELP
        called = self._eye_call.update(moment.reading.t, moment.gesture, self._under_offer())
        if called or (confirms and conversation and not conversation.by_eyes):
            self._eye_call = EyeCall()
            self._act(Call(True))
            if conversation:
                conversation.dialogue.open(CALLING)
        # A cue that the offer hides cannot be followed.
        cued = replace(moment, can_see=False) if was_offered else moment
        if conversation and self._eye_call.offered:
            conversation.interrupt()
        elif conversation and was_offered:
            conversation.wake()
        elif conversation:
            self._collect(conversation.hear(moment))
        elif self.exercise:
            self.exercise.hear(cued)
        elif routine := self._routine:
            try:
                self._shown = routine.send(cued)
            except StopIteration:
                self._routine = None if self._routine is routine else self._routine

    def lose_signal(self) -> None:
        self._moment = None
        if self.conversation and self._settings.input.method == "eeg":
            self.conversation.interrupt()

    def press(self, button: str) -> None:
        """``button`` is stop, select, calibrate, or an answer's number from 0."""
        conversation = self.conversation
        if self.exercise:
            self.exercise.press(button)
        elif button == "calibrate" and self._settings.input.method == "eeg":
            self.calibrate()
        elif button == "stop" and self._routine:
            self._stop_routine()
        elif conversation and button == "stop":
            conversation.stop()
        elif conversation and button == "wake":
            conversation.wake()
        elif conversation and button == "select":
            conversation.select()
        elif conversation and button.isdecimal():
            self._collect(conversation.press(int(button)))

    def wait(self, seconds: float) -> None:
        if self._eye_call.offered and self._moment:
            return
        if self.exercise:
            self.exercise.wait(seconds)
            if self.exercise.over:
                self.leave_exercise("finished")
        if self.conversation:
            self._collect(self.conversation.wait(seconds))

    def call_ended(self) -> None:
        if self.conversation and self.conversation.dialogue.showing == CALLING:
            self.conversation.dialogue.open(HOME)
            self.conversation.interrupt()

    def close(self) -> None:
        """An unfinished calibration or exercise still hands over what it recorded."""
        routine, self._routine = self._routine, None
        if self.exercise:
            self.exercise.stop("interrupted")
            self.exercise = None
        if routine:
            routine.close()

    def scene(self) -> Scene:
        if self._moment is None:
            return self._under_offer()
        scene = OFFER if self._eye_call.offered else self._under_offer()
        return replace(scene, head=head_of(self._moment), fault=fault_of(self._moment))

    def _under_offer(self) -> Scene:
        if self.exercise:
            return self.exercise.scene
        return self.conversation.scene() if self.conversation else self._shown

    def _act(self, action: Action) -> None:
        self._collect([action])

    def _collect(self, actions: list[Action]) -> None:
        self.actions += actions
        for action in actions:
            if isinstance(action, SaveText):
                self.text = action.text

    def _run(self, routine: guided.Routine[None]) -> None:
        self.close()
        self.conversation, self._routine = None, routine
        self._shown = next(routine)

    def _stop_routine(self) -> None:
        self.close()
        self._go_home()
        if self.conversation:
            self.conversation.stop()

    def _go_home(self) -> None:
        by_buttons = self._settings.input.method == "buttons"
        if by_buttons or (self._profile and self._profile.verdict is not Verdict.NOT_YET):
            self._converse(HOME, proven=by_buttons)
        else:
            self._halt("Stopped", _RETRY)

    def _halt(self, title: str, message: str) -> None:
        self._shown = Scene(title, message)

    def _calibrate(self) -> guided.Routine[None]:
        flicker = self._settings.flicker
        names = [f"{hz:g}Hz" for hz in flicker.frequencies] * flicker.seizure_warning_acknowledged
        imagery = self._settings.calibration.classes
        yield from guided.Calibration(imagery, names, self._random, self._act).run()
        self._halt("Calibration", "Working out which signals suit you. Relax.")

    def _check(self, profile: Bundle) -> guided.Routine[None]:
        if self._flicker_refusal(profile):
            yield Scene("Starting")
            self._converse(HOME, proven=False)
            return
        answers, look = Answers.of_bundle(profile), self._settings.input.look_seconds
        if (yield from guided.daily_check(answers, look, self._random, profile.kind == SWITCH)):
            self._converse(HOME, proven=True, asleep=usable_switch(profile) is not None)
            return
        yield from _notice(
            Scene("Daily check", "The profile does not fit today. Calibrating anew.")
        )
        yield from self._calibrate()

    def _announce(self, outcome: Fitted) -> guided.Routine[None]:
        scene = Scene("Calibration: not yet", outcome.problem)
        if new := outcome.new:
            measured, signals = new.measured, ", ".join(new.classes).replace("_", " ")
            score = f"{measured['accuracy']:.0%} right with {signals}"
            advice = f"{measured['cause']} {measured['next_step']}"
            message = f"{score} (chance is {measured['chance']:.0%}). {advice}"
            scene = Scene(f"Calibration: {new.verdict.value}", message)
        if outcome.in_use is None or outcome.in_use.verdict is Verdict.NOT_YET:
            scene = replace(scene, message=f"{scene.message} {_RETRY}")
            yield scene
            return
        if outcome.in_use is not outcome.new:
            scene = replace(scene, message=f"{scene.message} Your earlier profile is kept.")
        yield from _notice(scene)
        has_switch = usable_switch(outcome.in_use) is not None
        self._converse(HOME, proven=outcome.in_use is outcome.new, asleep=has_switch)

    def _flicker_refusal(self, profile: Bundle) -> str | None:
        if profile.kind != SSVEP:
            return None
        if not self._settings.flicker.seizure_warning_acknowledged:
            return (
                "This profile uses flicker, which can cause seizures. It stays off until "
                "flicker.seizure_warning_acknowledged is set"
            )
        return flicker_clash([hz for hz in Answers.of_bundle(profile).hertz if hz])

    def _converse(self, first: str, proven: bool, asleep: bool = False) -> None:
        settings, profile = self._settings, self._profile
        pacer: SignalPacer | ButtonPacer
        if by_buttons := settings.input.method == "buttons":
            answers = Answers.of_buttons(max(len(settings.gpio.answers), 1))
            pacer = ButtonPacer(answers, settings.input.scan_seconds)
        else:
            assert profile is not None
            if refusal := self._flicker_refusal(profile):
                self._halt("Flicker is off", f"{refusal}. {_RETRY}")
                return
            answers = Answers.of_bundle(profile)
            pacer = SignalPacer(answers, settings.input.look_seconds)
        apps = menus(settings.speller.phrases)
        apps[SPELLER] = make_speller(settings, self.text, self._model, answers)
        if self.reach:
            apps[ARM] = self.reach
        dialogue = Dialogue(apps, first, answers, int(self._random.integers(2**31)), not by_buttons)
        if proven:
            dialogue.control.trust()
            dialogue.open(first)
        self.conversation = Conversation(
            dialogue,
            pacer,
            has_switch=profile is not None and usable_switch(profile) is not None,
            by_eyes=profile is not None and profile.kind == SWITCH and not by_buttons,
        )
        if asleep:
            self.conversation.sleep()


def make_speller(settings: Settings, text: str, model: LanguageModel, answers: Answers) -> App:
    if settings.speller.layout == "tree":
        return TreeSpeller(text, settings.speller.alphabet, answers.count)
    return Speller(text, model)


def _notice(scene: Scene) -> guided.Routine[None]:
    for _ in range(_NOTICE_SECONDS * HOPS_PER_SECOND):
        yield scene
