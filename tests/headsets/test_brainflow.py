import contextlib
import itertools
import time
from types import SimpleNamespace

import numpy as np
import pytest
from brainflow.board_shim import BoardShim

from mindreach.clock import VirtualClock
from mindreach.errors import DeviceError
from mindreach.headsets import brainflow_board
from mindreach.headsets.brainflow_board import BrainFlowBoard
from mindreach.headsets.cyton import Cyton
from mindreach.headsets.headset import Cause
from mindreach.signal.montage import PRESETS
from mindreach.simulation.cyton_emulator import CytonEmulator
from support import poll


def ramp(n_channels):
    """Sample n of channel c is c * 1000 - n microvolts."""
    ticks = itertools.count()
    return lambda n: 1000.0 * np.arange(n_channels)[:, None] - [next(ticks) for _ in range(n)]


def pumping(emulator, clock):
    def step():
        clock.sleep(0.02)
        emulator.pump()

    return step


@pytest.mark.parametrize(("board", "preset"), [("cyton", "cyton"), ("cyton_daisy", "daisy")])
def test_brainflows_driver_and_ours_read_the_same_samples(board, preset):
    """BrainFlow's thread is given a clock that stands still, so no hold-up looks like silence."""
    names, clock, read = PRESETS[preset], VirtualClock(), []
    for driver in (
        lambda port: BrainFlowBoard(board, port, "", names, VirtualClock()),
        lambda port: Cyton(port, names, clock),
    ):
        emulator = CytonEmulator(ramp(len(names)), clock, daisy=preset == "daisy")
        with contextlib.closing(emulator), contextlib.closing(driver(emulator.port)) as headset:
            samples = poll(headset, lambda got: got.shape[1] >= 60, pumping(emulator, clock))
        read.append(samples[:, (samples[0] < -4.5) & (samples[0] > -50.5)])
    assert read[0].shape == (len(names), 46)
    np.testing.assert_allclose(*read, atol=1e-6)


def test_a_pulled_dongle_is_noticed_and_comes_back():
    clock = VirtualClock()
    with (
        contextlib.closing(CytonEmulator(ramp(8), clock)) as emulator,
        contextlib.closing(BrainFlowBoard("cyton", emulator.port, "", ["C3"], clock)) as headset,
    ):
        step = pumping(emulator, clock)
        poll(headset, lambda got: got.size, step)
        emulator.unplug()
        poll(headset, lambda _: headset.fault and headset.fault.cause is Cause.UNPLUGGED, step)
        emulator.plug_in()
        assert poll(headset, lambda _: not headset.fault, step).size


@pytest.mark.parametrize(("stamped_ago", "dated_ago"), [(0.01, 0.01), (3600, 0), (-3600, 0)])
def test_the_wait_for_a_poll_is_taken_out_unless_the_wall_clock_was_set(
    monkeypatch, stamped_ago, dated_ago
):
    data = np.zeros((32, 1))
    data[30] = 1e9 - stamped_ago
    polls = iter([data])
    monkeypatch.setattr(BoardShim, "get_board_data", lambda _: next(polls, data[:, :0]))
    wall = SimpleNamespace(time=lambda: 1e9, monotonic=time.monotonic)
    monkeypatch.setattr(brainflow_board, "time", wall)
    with contextlib.closing(BrainFlowBoard("synthetic", "", "", ["C3"], VirtualClock())) as board:
        board.read()
        delivery = board._inbox.get(timeout=60)
    assert delivery.arrived_by == pytest.approx(-dated_ago, abs=1e-6)


def test_the_synthetic_board():
    with contextlib.closing(
        BrainFlowBoard("synthetic", "", "", PRESETS["daisy"], VirtualClock())
    ) as board:
        samples = poll(board, lambda got: got.shape[1] >= 25)
    assert (len(samples), board.sfreq, board.lost_samples) == (16, 250, 0)


@pytest.mark.parametrize(
    ("board", "words"), [("ganglion", "4 inputs"), ("toaster", "no EEG board")]
)
def test_wrong_settings(board, words):
    with pytest.raises(DeviceError, match=words):
        BrainFlowBoard(board, "", "", PRESETS["cyton"], VirtualClock())


def test_a_library_that_cannot_load_is_explained(monkeypatch):
    def wrong_processor():
        raise OSError("cannot open shared object file")

    monkeypatch.setattr(BoardShim, "disable_board_logger", wrong_processor)
    with pytest.raises(DeviceError, match="x86-64 only"):
        BrainFlowBoard("ganglion", "", "", ["C3"], VirtualClock())
