"""The whole device on a virtual clock: daemon, emulated Cyton, mock pins, simulated patient."""

from gpiozero.pins.mock import MockFactory

from mindreach.clock import VirtualClock
from mindreach.daemon import TICK_SECONDS
from mindreach.simulation.rig import Rig
from mindreach.simulation.typist import labelled
from mindreach.store.device import DeviceStore
from mindreach.store.settings import Settings

PINS = {"stop": 5, "select": 6, "call": 13, "buzzer": 19, "ready": 20, "fault": 21}


class Bedside(Rig):
    def __init__(self, folder, profile=None, gpio=None, settings=None, **options):
        if profile:
            DeviceStore(folder).patient().save_profile(profile)
        given = {"patient": {"folder": str(folder)}, "speech": {"enabled": False}}
        given |= {"gpio": PINS | (gpio or {})} | (settings or {})
        self.pins = MockFactory()
        super().__init__(
            Settings.model_validate(given), VirtualClock(), lambda scene: None,
            pin_factory=self.pins, **options,
        )  # fmt: skip
        self.spoken = []
        self.speech.say = lambda words, urgent=False: self.spoken.append(words)

    @property
    def scene(self):
        return self.link.scene

    def step(self):
        self.pump()
        self.daemon.step()
        self.clock.sleep(TICK_SECONDS)

    def wait(self, seconds):
        for _ in range(round(seconds / TICK_SECONDS)):
            self.step()

    def until(self, condition, seconds=120):
        deadline = self.clock.now() + seconds
        while not condition():
            assert self.clock.now() < deadline, self.scene
            self.step()

    def reach(self, title, seconds=120):
        self.until(lambda: self.scene.title.startswith(title), seconds)

    def want(self, *labels):
        self.patient.wants = lambda scene: labelled(scene, *labels)

    def press(self, name):
        pin = self.pins.pin(PINS.get(name, name))
        pin.drive_low()
        pin.drive_high()
        self.step()

    def lit(self, name):
        return bool(self.pins.pin(PINS[name]).state)
