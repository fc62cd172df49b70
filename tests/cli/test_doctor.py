import contextlib
from pathlib import Path

import numpy as np
import pytest
from gpiozero import Device
from gpiozero.pins.mock import MockFactory

from mindreach.cli.doctor import examine
from mindreach.clock import VirtualClock
from mindreach.headsets import dongle
from mindreach.simulation.cyton_emulator import CytonEmulator
from mindreach.simulation.eeg import SimulatedEeg
from mindreach.store.preferences import PreferenceFile
from mindreach.store.settings import Settings
from support import CYTON
from voices import StandIns, write_voice


class Surgery(VirtualClock):
    def __init__(self):
        super().__init__()
        self.gains, eeg = np.ones((8, 1)), SimulatedEeg(CYTON, 250)
        self.board = CytonEmulator(lambda n: eeg.read(n) * self.gains, self)

    def sleep(self, seconds):
        super().sleep(seconds)
        self.board.pump()

    def failures(self, **changes):
        given = {"headset": {"port": self.board.port}, "screen": {"kind": "terminal"}}
        given |= {"gpio": {"call": 13}, "speech": {"enabled": False}}
        results = examine(Settings.model_validate(given | changes), self)
        return {name: words for name, (ok, words) in results.items() if not ok}


@pytest.fixture
def surgery(monkeypatch, tmp_path):
    monkeypatch.setattr(Device, "pin_factory", MockFactory())
    monkeypatch.setattr(dongle, "SYSFS", tmp_path)
    with contextlib.closing((surgery := Surgery()).board):
        yield surgery


def test_a_healthy_device_passes(surgery):
    assert surgery.failures() == {}


def test_each_failure_has_its_next_step(surgery, tmp_path):
    surgery.gains[2] = 0
    (tmp_path / "open").mkdir(0o755)
    (tmp_path / "open/patients/default").mkdir(parents=True)
    (tmp_path / "open/patients/default/profile.bundle").write_text("damaged")
    failures = surgery.failures(gpio={}, screen={}, patient={"folder": str(tmp_path / "open")})
    assert failures["headset"] == "C3 is flat. Check its lead."
    assert failures.keys() == {"profile", "permissions", "headset", "display", "buttons"}


def test_no_dongle(surgery):
    surgery.board.unplug()
    assert "Plug it in" in surgery.failures()["ports"]


def test_a_slow_latency_timer(surgery, tmp_path):
    (tmp_path / Path(surgery.board.port).resolve().name).mkdir()
    (tmp_path / Path(surgery.board.port).resolve().name / "latency_timer").write_text("16\n")
    assert "16 ms" in surgery.failures()["headset"]


def test_the_patients_natural_voice_is_loaded(surgery, tmp_path, monkeypatch):
    room = StandIns(tmp_path, monkeypatch)
    preferences = PreferenceFile(room.voices.parent / "patients/default")
    with preferences.changing() as own:
        own.settings = {"natural_voice": "en_US-test-low"}
    assert "voice fetch" in surgery.failures(speech={})["voice"]
    write_voice(room.voices)
    assert surgery.failures(speech={}) == {}
    room.tell("piper-cannot-load")
    room.release("aplay")
    failures = surgery.failures(speech={})
    assert "damaged" in failures["voice"]
    assert "alsa-utils" in failures["speech"]
    preferences.path.write_text("{")
    assert "preferences.json" in surgery.failures(speech={})["speech"]
