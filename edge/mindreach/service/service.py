"""What an appliance does between the daemon's steps: watchdog, commands and model changes."""

from collections.abc import Mapping
from dataclasses import asdict

from pydantic import BaseModel, ValidationError

from mindreach.apps.actions import Action
from mindreach.apps.calibration.feature import StartCalibration
from mindreach.apps.feature import Status
from mindreach.apps.inputs.feature import ChangeInput
from mindreach.apps.phones.feature import PhonesFeature
from mindreach.apps.rehab.actions import StartExercise, StartPractice
from mindreach.daemon import Daemon
from mindreach.errors import MindreachError
from mindreach.events import Button, Observation
from mindreach.headsets.headset import Cause
from mindreach.locale.sentences import in_english
from mindreach.service.control import ControlServer
from mindreach.service.notify import Notifier
from mindreach.service.remote import Remote
from mindreach.service.requests import Note
from mindreach.service.updates.stick import StickWatcher
from mindreach.service.updates.updater import Updater
from mindreach.store.protocol import Protocol
from mindreach.ui.channel import DisplayChannel

# Not Select: only someone at the bedside may arm the arm, allow an output or restart flashing.
REMOTE_PRESSES = {
    "call": Button.CALL,
    "answer": Button.ANSWER_CALL,
    "stop": Button.STOP,
    "wake": Button.WAKE,
    "yes-no": Button.YES_NO,
    "off-device": Button.OFF_DEVICE,
    "pause": Button.PAUSE,
    "resume": Button.RESUME,
    "end": Button.END,
}


class _Rehab(BaseModel):
    """What follows ``rehab`` in a command's request."""

    protocol: Protocol | None
    note: Note
    practice: bool = False


class Service:
    """Feeds systemd's watchdog, answers the control socket, and takes up new models."""

    def __init__(
        self,
        daemon: Daemon,
        updater: Updater,
        channel: DisplayChannel,
        notifier: Notifier,
        remote: Remote,
        control: ControlServer | None = None,
        sticks: StickWatcher | None = None,
    ) -> None:
        self._daemon = daemon
        self._context = daemon.context
        self.updater = updater
        self.remote = remote
        self._channel = channel
        self._notifier = notifier
        self._control = control
        self._sticks = sticks
        self._has_ticked = self._is_ready = False
        channel.patience = lambda: notifier.patience(self._context.clock.now())

    def tick(self) -> None:
        if not self._has_ticked:
            self._has_ticked = True
            return  # the daemon has yet to show that it can take a step
        if not self._is_ready:
            self._is_ready = True
            self._notifier.send("READY=1")
        self._feed_watchdog(self._context.clock.now())
        if self._control:
            self._control.serve(self.answer)
        self.remote.step()
        while self._sticks and not self._sticks.news.empty():
            self.updater.tell(self._sticks.news.get())
        with self._context.faults.telling():
            self.updater.step()

    def finish(self) -> None:
        """After the daemon has stopped of its own accord."""
        self.updater.stopped_cleanly()
        self.remote.finish()

    def answer(self, request: str) -> Mapping[str, object]:
        """Carries out one request from the control socket."""
        if request.startswith("{"):
            return self.remote.answer(request)
        if request in REMOTE_PRESSES:
            self._context.controls.press(REMOTE_PRESSES[request])
        if request == "parts":
            return self._parts()
        verb, _, kind = request.partition(" ")
        action = {"calibrate": StartCalibration(kind), "input": ChangeInput(kind)}.get(verb)
        if action and (refusal := self._perform(action)):
            return {"refused": refusal}
        if request.startswith("rehab "):
            return {"refused": self._start_exercise(request.removeprefix("rehab "))}
        if verb == "update":
            outcome = self.updater.outcome_of(kind)
            return {"outcome": outcome and asdict(outcome), "idle": self.updater.is_idle}
        if request == "reload":
            self.updater.reload_soon()
        return self._daemon.status() | Status(
            update_waiting=self.updater.has_work, last_update=self.updater.last_news
        )

    def _parts(self) -> Mapping[str, object]:
        """For ``doctor``, which cannot open what the daemon holds."""
        context, eeg = self._context, self._context.eeg
        standing, console = context.faults.standing, context.feature(PhonesFeature).console
        return {
            "settings": context.personal.defaults.fingerprint,
            "faults": {part.name: in_english(words) for part, words in standing.items()},
            "cannot_call": self._daemon.status()["cannot_call"],
            "has_screen": self._channel.has_screen,
            "picture_read_back": self._channel.picture_read_back,
            "headset_fault": in_english(eeg.fault or ""),
            "electrode_faults": _electrode_faults(context.session.observation),
            "lost_samples": eeg.headset.lost_samples,
            "console": console.address if console else None,
        }

    def _feed_watchdog(self, now: float) -> None:
        """A restart is the only cure for a dead screen or a hung headset library. Nothing sounds
        during one, so it waits until a call has been answered."""
        scene, fault = self._channel.scene, self._context.eeg.headset.fault
        hung = fault is not None and fault.cause is Cause.DRIVER_HUNG
        if scene.calling:
            self._notifier.feed(now, None)
        elif not (hung and self._context.session.by_eeg):
            self._notifier.feed(now, self._channel.frames_shown)

    def _start_exercise(self, request: str) -> str:
        try:
            wanted = _Rehab.model_validate_json(request)
        except ValidationError:
            return "The device did not understand that. Restart it."
        if wanted.practice:
            return self._perform(StartPractice(wanted.note))
        return self._perform(StartExercise(wanted.protocol, wanted.note))

    def _perform(self, action: Action) -> str:
        """Gives the reason if it is refused."""
        try:
            self._daemon.perform(action)
        except MindreachError as error:
            return str(error)
        return ""


def _electrode_faults(observation: Observation | None) -> list[str] | None:
    """None until the signal has been judged."""
    if observation is None:
        return None
    return [in_english(fault.explain(name)) for name, fault in observation.reading.faults.items()]
