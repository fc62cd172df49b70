"""The bedside loop. Only this module knows all the parts."""

import logging
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from mindreach.apps import actions
from mindreach.apps.arm.app import ArmApp
from mindreach.apps.arm.runtime import ArmRuntime
from mindreach.apps.rehab.feature import Coach
from mindreach.apps.rehab.output import Output
from mindreach.apps.session import Session, Start
from mindreach.apps.speller.language.model import LanguageModel
from mindreach.background import start_work
from mindreach.clock import Clock
from mindreach.errors import MindreachError
from mindreach.headsets.headset import Headset
from mindreach.paradigms.calibration.renewal import Fitted, fit_profile
from mindreach.paradigms.live import LiveDecoder
from mindreach.recordings.recorder import Recorder
from mindreach.recordings.recording import Recording
from mindreach.safety.alarm import Alarm
from mindreach.signal.settings import WINDOW_SECONDS
from mindreach.store.bundle import Bundle
from mindreach.store.patient import PatientStore
from mindreach.store.protocol import Protocol, load_protocol
from mindreach.store.settings import Settings
from mindreach.ui.buttons import Buttons
from mindreach.ui.channel import DisplayChannel
from mindreach.ui.speech import Speech
from mindreach_arm.controller import STOP_BUTTON

Result = TypeVar("Result")

TICK_SECONDS = 0.04
_NOTICE_SECONDS = 15.0
_LOW_BATTERY = 15
_TURN_SECONDS = 4
log = logging.getLogger("mindreach")


@dataclass(frozen=True)
class Parts:
    settings: Settings
    headset: Headset
    store: PatientStore
    base: Bundle
    profile: Bundle | None
    link: DisplayChannel
    buttons: Buttons
    speech: Speech
    clock: Clock
    banner: str = ""
    seed: int | None = None
    announce: Callable[[str], None] | None = None
    """Given each command and cue, for Lab Streaming Layer."""
    arm: ArmRuntime | None = None
    in_background: bool = True
    """Whether profiles are fitted in a thread."""
    after_exercise: Callable[[], None] = lambda: None


class Daemon:
    def __init__(self, parts: Parts, start: Start = Start.USUAL) -> None:
        self._parts, self._profile = parts, parts.profile
        self._base, self._lacking = parts.base, list[str]()
        self._alarm = Alarm(parts.buttons, parts.speech, parts.clock)
        self._notice, self._notice_until = "", 0.0
        self._fitting: Future[Fitted] | None = None
        self._headset_fault: str | None = None
        self._has_heard = False
        self._coach: Coach | None = None
        self._output = Output(parts.buttons, parts.arm, parts.clock)
        self._now = self._settled_at = parts.clock.now()
        speller = parts.settings.speller
        own_words: dict[str, int] = self._attempt(parts.store.load_words, {})
        model = LanguageModel(speller.alphabet, speller.language, own_words)
        text = self._attempt(parts.store.load_text, "")
        self.session = Session(parts.settings, parts.profile, text, model, parts.seed)
        self._was_at_arm = False
        if parts.arm:
            self.session.reach = ArmApp(parts.arm.guard)
            parts.buttons.on_stop = partial(parts.arm.controller.stop, STOP_BUTTON)
        self.session.start(start)
        self._listen_with(parts.profile)
        self.tell(parts.speech.problem)

    def run(self, each_tick: Callable[[], None] = lambda: None) -> None:
        parts = self._parts
        try:
            while not parts.link.stop.is_set() and not parts.headset.finished:
                each_tick()
                self.step()
                parts.clock.sleep(TICK_SECONDS)
        finally:
            self.session.close()
            self._act()

    def step(self) -> None:
        parts = self._parts
        while not parts.link.presses.empty():
            self._press(parts.link.presses.get())
        self._listen()
        before, self._now = self._now, parts.clock.now()
        self.session.wait(min(self._now - before, 1.0))
        self._guard_exercise()
        self._act()
        self._tend_exercise()
        self._tend_arm()
        self._collect_fit()
        self._alarm.keep_up()
        self.tell(parts.speech.poll())
        self._show()

    def tell(self, problem: str | None, seconds: float = _NOTICE_SECONDS) -> None:
        """Shows and logs a problem that does not stop the device."""
        if problem:
            if problem != self._notice:
                log.warning(problem)
            self._notice, self._notice_until = problem, self._parts.clock.now() + seconds

    def lacks(self, problems: list[str]) -> None:
        """What could not be started stays on the screen, since nobody may look for hours."""
        self._lacking = list(dict.fromkeys(problems))
        for problem in self._lacking:
            log.warning(problem)

    @property
    def idle(self) -> bool:
        """Safe to change the model."""
        arm_busy = self._parts.arm is not None and self._parts.arm.busy
        return not (arm_busy or self._fitting or self._recorder.recording or self._coach)

    def start_exercise(self, protocol: Protocol | None = None, note: str = "") -> str:
        """Gives the reason if it cannot start. With no protocol, the one in the settings."""
        parts = self._parts
        if not self.idle or self._alarm.calling:
            return "Rehab cannot start during a call, a calibration, a move or a session. Wait."
        try:
            protocol = protocol or load_protocol(parts.settings.rehab.protocol)
        except MindreachError as error:
            return str(error)
        self._coach = Coach(
            protocol, note, parts.store, self._output, self.tell, parts.in_background
        )
        self._coach.prepare(self._profile, self._base, parts.headset.ch_names)
        self.session.start_exercise(protocol)
        return ""

    def use(self, base: Bundle, profile: Bundle | None) -> None:
        self._base = base
        if profile and self._profile and profile.measured != self._profile.measured:
            self._listen_with(profile)
            self._profile = profile
            self.session.use(profile)
            if self._parts.arm:
                self._parts.arm.controller.stop("The model has changed.")

    def status(self) -> dict[str, Any]:
        """Holds no typed text."""
        parts, scene = self._parts, self._parts.link.scene
        arm = parts.arm and parts.arm.controller.state
        return {
            "screen": scene.title,
            "fault": scene.fault or None,
            "missing": " ".join([*self._lacking, parts.link.screen_problem]).strip() or None,
            "calling": scene.calling,
            "headset": parts.headset.fault or "streaming",
            "lost_samples": parts.headset.lost_samples,
            "patient": parts.store.folder.name,
            "profile": self._profile and self._profile.verdict.value,
            "model": self._base.measured.get("model"),
            "rehab": self._coach is not None,
            "arm": arm and (arm.stopped or arm.doing or "armed"),
        }

    def _press(self, button: str) -> None:
        arm = self._parts.arm
        # Only someone at the bedside may arm the arm or open its gripper.
        at_arm = self.session.at_arm and not button.startswith("remote ")
        button = button.removeprefix("remote ")
        if arm and button == "stop":
            arm.controller.stop(STOP_BUTTON)
        if button == "call":
            self._alarm.start()
            if arm:
                arm.controller.cancel()
        elif (
            arm
            and at_arm
            and button in ("select", "calibrate")
            and (arm.controller.state.stopped or arm.shut)
        ):
            self._select_on_arm(arm, held=button == "calibrate")
        elif button == "rehab":
            self.tell(self.start_exercise())
        elif button == "stop" and self._alarm.calling:
            self._alarm.end()
            self.session.call_ended()
        elif self._fitting is None:
            self.session.press(button)

    def _select_on_arm(self, arm: ArmRuntime, held: bool) -> None:
        by_eeg = self._parts.settings.input.method == "eeg"
        if by_eeg and not (self._profile and self._profile.may_drive_arm):
            if self._profile and self._profile.features.open_to_eye_movements:
                self.tell("This decoder may be reading eye movements, so it cannot work the arm.")
            else:
                self.tell("The arm needs a calibration that is at least usable. Calibrate again.")
        elif arm.controller.state.stopped:
            arm.controller.arm(parked=held)
        elif held:
            arm.let_go()

    def _guard_exercise(self) -> None:
        """Before this step's actions, one of which may be to respond."""
        if self._alarm.calling:
            self._output.forbid()
            self.session.leave_exercise("stopped by a call for help")
        broken = bool(self._headset_fault or self._parts.link.screen_problem)
        self.tell(self._output.step(self.session.exercise_signal_is_bad, broken))

    def _tend_exercise(self) -> None:
        coach, session = self._coach, self.session
        self._senses.exercise = coach.decoder if coach and session.exercise else None
        if coach and coach.reviewed and not (self._recorder.recording or self._fitting):
            self._coach = None
            self.use(self._base, coach.conclude(self._profile))
            self._parts.after_exercise()

    def _end_exercise(self, outcome: str) -> None:
        if self._coach and self._recorder.recording:
            self._coach.end(outcome, self._finish_recording())
        else:
            self._coach = None

    def _finish_recording(self) -> Recording:
        recording, kept = self._recorder.finish(), self._recorder.path
        return replace(recording, name=kept.name if kept else "")

    def _tend_arm(self) -> None:
        arm, session = self._parts.arm, self.session
        if not (arm and session.reach):
            return
        watched = (session.at_arm or self._output.on) and not self._parts.link.screen_problem
        arm.step(watched, session.signal_is_bad)
        seen = arm.sight.now()
        session.reach.blind = seen.blind
        changed = session.reach.update(arm.controller.state, seen.places, seen.picture)
        if session.at_arm != self._was_at_arm:
            session.reach.restart()
        if changed or session.at_arm != self._was_at_arm:
            session.arm_changed()
        self._was_at_arm = session.at_arm
        self.tell(seen.problem * session.at_arm)

    def _listen_with(self, profile: Bundle | None) -> None:
        headset = self._parts.headset
        self._senses = LiveDecoder(profile or self._base, headset.sfreq, headset.ch_names)
        self._recorder = Recorder(headset.sfreq, headset.ch_names, self.tell)

    def _listen(self) -> None:
        headset = self._parts.headset
        samples = headset.read()
        if headset.fault and self._has_heard and not self._headset_fault:
            # Half a second of lost samples spoils every window that would span the break.
            gap = np.full((len(headset.ch_names), int(headset.sfreq / 2)), np.nan)
            samples = np.concatenate([samples, gap], axis=1)
        if headset.fault != self._headset_fault:
            log.info(headset.fault or "The headset is sending EEG.")
            self._headset_fault = headset.fault
            if not headset.fault and self._has_heard:
                self._settled_at = self._now + WINDOW_SECONDS + 1
        self._has_heard |= samples.shape[1] > 0
        self._recorder.push(samples)
        self._senses.awake = self.session.awake
        for moment in self._senses.push(samples):
            hidden = self._flicker_refusal() or self._parts.link.screen_problem
            self.session.hear(replace(moment, can_see=not hidden))
            if moment.reading.command and self.session.awake:
                self._announce(f"command:{moment.reading.command}")
        if headset.battery is not None and headset.battery <= _LOW_BATTERY:
            self.tell("The headset's battery is low. Charge it soon.")
        if headset.fault:
            self.session.lose_signal()

    def _announce(self, marker: str) -> None:
        if self._parts.announce:
            self._parts.announce(marker)

    def _flicker_refusal(self) -> str | None:
        flickers = any(target.hertz for target in self._parts.link.scene.targets)
        return self._parts.link.flicker_refusal if flickers else None

    def _act(self) -> None:
        store = self._parts.store
        while self.session.actions:
            match self.session.actions.pop(0):
                case actions.Say(words):
                    self._parts.speech.say(words)
                case actions.Call(on):
                    self._alarm.start() if on else self._alarm.end()
                case actions.SaveText(text):
                    self._attempt(store.save_text, None, text)
                case actions.SaveWords(counts):
                    self._attempt(store.save_words, None, counts)
                case actions.MoveArm() as order if self._parts.arm:
                    self._parts.arm.start(order)
                case actions.CancelArm() if self._parts.arm:
                    self._parts.arm.controller.cancel()
                case actions.StartRecording(t, kind):
                    quota = self._parts.settings.patient.recordings_quota_mb
                    self._recorder.start(t, partial(store.new_recording, kind, quota))
                    if self._coach and kind == "rehab":
                        self._coach.begin(self._recorder.path.name if self._recorder.path else "")
                case actions.MarkTrial(event):
                    self._recorder.mark(event)
                case actions.EndRecording(complete):
                    recording = self._finish_recording()
                    if complete:
                        fit = partial(fit_profile, recording, self._base, self._profile)
                        self._fitting = start_work(fit, self._parts.in_background)
                case actions.StartExercise():
                    self.tell(self.start_exercise())
                case actions.EndExercise(outcome):
                    self._end_exercise(outcome)
                case other if self._coach:
                    self._coach.act(other)

    def _attempt(
        self, work: Callable[..., Result], otherwise: Result, *arguments: object
    ) -> Result:
        """A full or damaged disk must not stop the patient from speaking."""
        try:
            return work(*arguments)
        except (MindreachError, OSError) as error:
            self.tell(str(error))
            return otherwise

    def _collect_fit(self) -> None:
        if self._fitting is None or not self._fitting.done():
            return
        outcome, self._fitting = self._fitting.result(), None
        if outcome.in_use is not self._profile:
            self._profile = outcome.in_use
            self._lacking = [problem for problem in self._lacking if "profile" not in problem]
            if self._parts.arm:
                self._parts.arm.controller.stop("The calibration has changed.")
            self._attempt(self._parts.store.save_profile, None, outcome.in_use)
            self._listen_with(outcome.in_use)
        self.session.fitted(outcome)

    def _show(self) -> None:
        parts, scene = self._parts, self.session.scene()
        if (
            scene.cue
            and scene.listening
            and not (parts.link.scene.cue and parts.link.scene.listening)
        ):
            self._announce(f"cue:{scene.cue.name}")
        if poor := parts.headset.poor_contact:
            head = tuple(replace(e, faulty=e.faulty or e.name in poor) for e in scene.head)
            words = f"Poor contact at {', '.join(poor)}. Wet and reseat the sensors."
            scene = replace(scene, head=head, fault=scene.fault or words)
        if scene.large_head and parts.headset.lost_samples:
            scene = replace(
                scene, title=f"{scene.title} ({parts.headset.lost_samples} samples lost)"
            )
        by_eeg = parts.settings.input.method == "eeg" or self.session.exercise is not None
        blocking = (self._headset_fault if by_eeg else None) or self._flicker_refusal()
        if self._headset_fault and by_eeg:
            scene = replace(scene, targets=())  # nothing flickers for no purpose
        notice = self._notice if self._now < self._notice_until else ""
        settling = "The headset is back. One moment." if self._now < self._settled_at else ""
        signal = (settling or scene.fault) if by_eeg else ""
        # An update's outcome or a missing part shows in turn with a fault that would hide it.
        showing = list(
            filter(None, (blocking or signal, notice, parts.link.screen_problem, *self._lacking))
        )
        fault = showing[int(self._now / _TURN_SECONDS) % len(showing)] if showing else ""
        parts.link.scene = replace(
            scene, fault=fault, calling=self._alarm.calling, banner=parts.banner
        )
        parts.buttons.show(
            ready=bool(self.session.conversation or self.session.exercise) and not fault,
            fault=bool(fault),
        )
