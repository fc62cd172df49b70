"""The whole device on a virtual clock: daemon, emulated Cyton, mock pins, simulated patient."""

from mindreach.apps.app import Mode
from mindreach.clock import VirtualClock
from mindreach.events import Chosen
from mindreach.safety.eye_call import Prompt
from mindreach.safety.voice import Speaker
from mindreach.service.assembly import Options
from mindreach.simulation.rig import Rig
from mindreach.simulation.typist import labelled
from mindreach.store.device import DeviceStore
from mindreach.store.settings import Settings

PINS = {"stop": 5, "select": 6, "call": 13, "buzzer": 19, "ready": 20, "fault": 21}
FLICKER_ON = {"flicker": {"seizure_warning_acknowledged": True}}
BY_CUES = {"calibration": {"inputs": ["imagery", "flicker"]}}
BUTTONS = {"input": {"method": "buttons"}}


class Bedside(Rig):
    def __init__(self, folder, profile=None, gpio=None, settings=None, arm=False, **options):
        if profile:
            DeviceStore(folder).patient().save_profile(profile)
        given = {"patient": {"folder": str(folder)}, "gpio": PINS | (gpio or {})} | (settings or {})
        settings = Settings.model_validate(given)
        super().__init__(settings, VirtualClock(), lambda scene: None, Options(**options), arm)
        if not arm:
            self.tick_seconds = 0.12  # only the arm needs the device's own pace

    @property
    def session(self):
        return self.daemon.session

    @property
    def pins(self):
        return self.hardware.pin_factory

    @property
    def status(self):
        return self.device.service.answer("status")

    @property
    def at_menus(self):
        return self.session.app.mode is not Mode.CUEING

    def said(self, *speakers):
        return [words for speaker, words in self.hardware.speech.said if speaker in speakers]

    @property
    def spoken(self):
        return self.said(Speaker.PATIENT, Speaker.CALL)

    def restart(self, **options):
        """As after a kill: nothing is given the chance to save."""
        self.device.close()
        self.boot(Options(**{"seed": 1} | options))

    def until(self, condition, seconds=120):
        deadline = self.clock.now() + seconds
        while not condition():
            assert self.clock.now() < deadline, self.scene
            self.step()

    def reach(self, title, seconds=120):
        self.until(lambda: self.scene.title.startswith(title), seconds)

    def want(self, *labels):
        self.patient.wants = lambda scene: labelled(scene, *labels)

    def press(self, name, seconds=0):
        pin = self.pins.pin(PINS.get(name, name))
        pin.drive_low()
        self.wait(seconds)
        pin.drive_high()
        self.step()

    def choose(self, *labels):
        """Takes each key at once, in place of the decisions that would lead to it."""
        for label in labels:
            priors = self.session.app.question().priors
            option = labelled(self.session.app.view(), label).option
            self.session.handle(Chosen(option, priors / priors.sum()))
            self.step()

    def command(self, request):
        """As from the control socket."""
        answer = self.device.service.answer(request)
        self.step()
        return answer

    def lit(self, name):
        return bool(self.pins.pin(PINS.get(name, name)).state)

    def act(self, *script):
        """From now on the patient ignores the screen, and does each (what, seconds) in turn."""
        self.patient.read = self.eeg.read
        for self.eeg.doing, seconds in script:
            self.wait(seconds)

    def call_by_eyes(self, obey=True):
        self.act(("rest", 4), ("eyes_closed", 4), ("rest", 4), ("eyes_closed", 4), ("rest", 0))
        self.until(lambda: self.session.prompting, 5)
        while self.session.prompting:
            closing = obey and self.scene.message == Prompt.CLOSE.value
            self.wait(0.5)
            self.eeg.doing = "eyes_closed" if closing else "rest"
        self.eeg.doing = "rest"
