import contextlib
from types import SimpleNamespace

import numpy as np
import pytest

from mindreach.clock import VirtualClock
from mindreach.headsets import dongle
from mindreach.headsets.cyton import Cyton
from mindreach.signal.montage import PRESETS
from mindreach.simulation.cyton_emulator import CytonEmulator


class Bench:
    """Input i carries 100 * i microvolts."""

    def __init__(self, stack, preset="cyton", daisy=False, **options):
        self.clock = VirtualClock()
        levels = 100.0 * np.arange(16 if daisy else 8)[:, None]
        self.board = CytonEmulator(lambda n: np.tile(levels, n), self.clock, daisy)
        self.driver = Cyton(self.board.port, PRESETS[preset], self.clock, **options)
        stack.callback(self.board.close)
        stack.callback(self.driver.close)

    def run(self, seconds):
        chunks = []
        for _ in range(round(seconds / 0.02)):
            self.clock.sleep(0.02)
            self.board.pump()
            chunks.append(self.driver.read().samples)
        return np.concatenate(chunks, axis=1)


@pytest.fixture
def bench():
    with contextlib.ExitStack() as stack:
        yield lambda *arguments, **options: Bench(stack, *arguments, **options)


@pytest.mark.parametrize(
    ("preset", "daisy", "shape"),
    [("cyton", False, (8, 500)), ("daisy", True, (16, 250)), ("cyton", True, (8, 500))],
)
def test_streams_scaled_samples(bench, preset, daisy, shape):
    rig = bench(preset, daisy)
    rig.run(1.5)
    samples = rig.run(2)
    assert rig.driver.fault is None
    assert samples.shape == pytest.approx(shape, abs=1)
    np.testing.assert_allclose(samples[:, -1], 100 * np.arange(shape[0]), atol=0.02)


def test_a_missing_daisy_is_named(bench):
    rig = bench("daisy")
    assert not rig.run(2).size
    assert "no Daisy" in rig.driver.fault.message


FAULTS = {
    "off": (lambda b: setattr(b, "powered", False), lambda b: setattr(b, "powered", True), "PC"),
    "pulled": (CytonEmulator.unplug, CytonEmulator.plug_in, "not plugged in"),
    "far": (
        lambda b: setattr(b, "out_of_range", True),
        lambda b: setattr(b, "out_of_range", False),
        "not answering",
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_noticed_in_a_second_and_mends_in_five(bench, name):
    start, end, words = FAULTS[name]
    rig = bench()
    rig.run(2)
    start(rig.board)
    rig.run(1)
    assert rig.driver.fault
    assert not rig.run(5).size
    assert words in rig.driver.fault.message
    end(rig.board)
    assert rig.run(5).size
    assert rig.driver.fault is None


def test_bursts_are_no_fault_and_losses_are_counted(bench):
    rig = bench()
    rig.run(2)
    rig.board.burst_seconds, rig.board.packets_to_drop = 0.48, 7
    assert np.isnan(rig.run(3)[0]).sum() == rig.driver.lost_samples == 7
    assert rig.board.received.count(b"v") == 1


def test_a_silent_port_is_told_from_a_dead_board(bench):
    rig = bench()
    rig.board.pump = lambda: None
    rig.run(3)
    assert "Nothing answers" in rig.driver.fault.message


def test_another_device_is_not_commanded(bench):
    rig = bench()
    rig.board._banner = lambda: b"Some modem$$$"
    rig.run(3)
    assert "not a Cyton" in rig.driver.fault.message
    assert b"b" not in rig.board.received


def test_the_port_is_not_shared(bench):
    rig = bench()
    rig.run(2)
    second = Cyton(rig.board.port, PRESETS["cyton"], rig.clock)
    second.read()
    assert "Another program" in second.fault.message


def test_closing_stops_the_board(bench):
    rig = bench()
    rig.run(2)
    rig.driver.close()
    rig.board.pump()
    assert not rig.board.streaming


def test_a_lower_gain_is_set_on_every_input_and_scaled_for(bench):
    rig = bench("daisy", daisy=True, gain=8)
    np.testing.assert_allclose(rig.run(3)[:, -1], 100 * np.arange(16), atol=0.05)
    assert b"x1040110X" in rig.board.received
    assert b"xI040110X" in rig.board.received


def test_discovery_tries_only_the_dongles_chip(bench, monkeypatch, tmp_path):
    rig, arm = bench(), bench()
    ports = [
        SimpleNamespace(device=arm.board.port, vid=0x1A86, pid=0x55D3),
        SimpleNamespace(device=str(tmp_path / "gone"), vid=0x0403, pid=0x6015),
        SimpleNamespace(device=rig.board.port, vid=0x0403, pid=0x6015),
    ]
    monkeypatch.setattr(dongle.list_ports, "comports", lambda: ports)
    monkeypatch.setattr(dongle, "STABLE_NAME", tmp_path / "none")
    rig.driver = Cyton("auto", PRESETS["cyton"], rig.clock)
    assert rig.run(3).size
    rig.driver.close()
    arm.board.pump()
    assert not arm.board.received


def test_garbage_is_skipped(bench):
    rig = bench()
    rig.run(2)
    rig.board.send(np.random.default_rng(0).bytes(500))
    samples = rig.run(1)
    np.testing.assert_allclose(samples[7, ~np.isnan(samples[7])], 700, atol=0.02)
    assert rig.driver.lost_samples <= 1
