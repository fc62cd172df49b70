"""The real binary under simavr, against the real driver, judged by the servo pulses."""

import ctypes
import os
import shutil
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest

from mindreach.clock import VirtualClock
from mindreach_arm import hobby
from mindreach_arm.controller import TICK_SECONDS, Controller
from mindreach_arm.emulators.pumping_clock import PumpingClock
from mindreach_arm.emulators.wire import Wire
from mindreach_arm.geometry import BRACCIO, ROLL, ArmError
from mindreach_arm.guard import Guard
from mindreach_arm.planning import Planner

HERE = Path(__file__).parent
PARKED = [1472] * 5 + [712]
AWAY = np.array([60.0, 30, 30, 30, 60, 20])
JITTER_US = 12  # of a pulse's edges, from other interrupts


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    if not (shutil.which("avr-gcc") and Path("/usr/include/simavr").is_dir()):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs gcc-avr and libsimavr-dev")
    folder = tmp_path_factory.mktemp("firmware")
    source = HERE.parents[1] / "firmware_bridge" / "firmware"
    subprocess.run(["make", "-s", "-C", source, f"BUILD={folder}"], check=True)
    compiler = ["gcc", "-O2", "-shared", "-fPIC", HERE / "avr_board.c", "-lsimavr", "-lelf"]
    subprocess.run([*compiler, "-o", folder / "board.so"], check=True)
    return ctypes.CDLL(str(folder / "board.so")), folder / "firmware.elf"


class Board:
    def __init__(self, library, elf):
        self.library, self.pulses = library, []
        self.clock = PumpingClock(VirtualClock(), self.pump)
        self.wire = Wire(self.clock)
        self.driver = hobby.HobbyArm(self.wire.port, self.clock)
        library.power_on(bytes(elf))

    def pump(self):
        library, arrived = self.library, self.wire.from_host()
        library.receive(arrived, len(arrived))
        library.run_until(ctypes.c_int64(round(1e6 * self.clock.now())))
        n_sent, n_pulses = (ctypes.c_int32.in_dll(library, name) for name in ("n_sent", "n_pulses"))
        self.wire.to_host(bytes((ctypes.c_uint8 * n_sent.value).in_dll(library, "sent")))
        self.pulses += map(tuple, (ctypes.c_int32 * 3 * n_pulses.value).in_dll(library, "pulses"))
        n_sent.value = n_pulses.value = 0

    def widths(self, joint, since=0.0):
        return np.array([w for j, at, w in self.pulses if j == joint and at >= 1e6 * since])

    def engage(self):
        self.driver.connect()
        self.driver.engage(None)
        self.drive(self.driver.read().pose, 0.7)

    def drive(self, pose, seconds):
        for _ in range(round(seconds / 0.1)):
            self.driver.move(pose)
            self.clock.sleep(0.095)

    def send(self, frame):
        self.library.receive(frame, len(frame))
        self.clock.sleep(0.01)


@pytest.fixture
def board(built):
    board = Board(*built)
    yield board
    board.driver.close()
    board.wire.close()


def test_no_pulse_until_engaged_and_then_from_the_parked_pose_one_at_a_time(board):
    board.driver.connect()
    with pytest.raises(ArmError, match="refused"):
        board.driver.move(AWAY)
    board.clock.sleep(0.2)
    assert not board.pulses
    board.driver.engage(None)
    board.drive(board.driver.read().pose, 0.7)
    starts = [next(at for j, at, _ in board.pulses if j == joint) for joint in range(6)]
    assert np.diff(starts).min() > 80_000
    np.testing.assert_allclose(
        [board.widths(joint)[0] for joint in range(6)], PARKED, atol=JITTER_US
    )


def test_a_far_goal_is_reached_at_the_speed_limit_in_20_ms_frames(board):
    board.engage()
    board.drive(AWAY, 1.3)
    widths = board.widths(0)
    assert widths[-1] == pytest.approx(1472 + 60 * 1856 / 180, abs=JITTER_US)
    assert (widths[10:] - widths[:-10]).max() <= 10 * 12 + JITTER_US
    np.testing.assert_allclose(
        np.diff([at for j, at, _ in board.pulses if j == 0]), 20_000, atol=30
    )


def stops_within(board, seconds):
    """All but the roll keep their pulses, short of the goal, and the cup turns upright."""
    then = board.clock.now() + seconds
    board.clock.sleep(seconds + 0.9)
    for joint in (0, 5):
        assert len(board.widths(joint, then)) > 40
        assert np.ptp(board.widths(joint, then)) <= JITTER_US
    assert board.widths(0)[-1] < 2050
    assert board.widths(ROLL).max() > 1550
    assert board.widths(ROLL)[-1] == pytest.approx(1472, abs=JITTER_US)
    with pytest.raises(ArmError, match="refused"):
        board.driver.move(AWAY)


def test_silence_holds_within_300_ms(board):
    board.engage()
    board.drive(AWAY, 0.2)
    board.driver.move(AWAY)
    stops_within(board, 0.3)


def test_the_stop_input_holds_and_blocks_engaging(board):
    board.engage()
    board.drive(AWAY, 0.3)
    board.library.set_stop_input(1)
    stops_within(board, 0.04)
    assert "stop switch" in board.driver.read().alarm
    with pytest.raises(ArmError, match="refused"):
        board.driver.engage(None)


def test_the_hold_command(board):
    board.engage()
    board.drive(AWAY, 0.3)
    board.driver.hold(None)
    stops_within(board, 0.02)


def test_a_goal_past_a_limit_holds_the_arm(board):
    board.engage()
    board.drive(AWAY, 0.3)
    with pytest.raises(ArmError, match="refused"):
        board.driver.move(np.array([0.0, 85, 0, 0, 0, 50]))
    stops_within(board, 0.02)


def test_corrupted_and_stale_frames_move_nothing(board):
    board.engage()
    goal = struct.pack("<6H", *[2000] * 5, 1000)
    corrupted = bytearray(hobby.frame(board.driver._sequence + 1, hobby.MOVE, goal))
    corrupted[5] ^= 1
    board.send(bytes(corrupted))
    board.send(hobby.frame(board.driver._sequence - 3, hobby.MOVE, goal))
    board.clock.sleep(0.1)
    assert np.ptp(board.widths(0)) <= JITTER_US
    board.drive(AWAY, 0.2)
    assert board.widths(0)[-1] > 1550


def test_a_planned_move_arrives_through_a_noisy_cable(board):
    guard = Guard(BRACCIO, [])
    controller = Controller(board.driver, guard, board.clock, lambda: False)
    board.wire.corrupt = board.wire.drop = 0.0005
    for tick in range(450):
        controller.renew()
        if tick in (20, 22):
            assert controller.state.stopped, "a blind arm must be confirmed as parked"
            controller.arm(parked=tick == 22)
        if tick == 24:
            controller.follow(Planner(guard, guard.last).visit((370, 80, 180)))
        controller.tick()
        board.clock.sleep(TICK_SECONDS / 2)
        if controller.state.plans_done:
            break
    assert (controller.state.stopped, controller.state.plans_done) == (None, 1)
    board.clock.sleep(0.06)
    angles = [(board.widths(joint)[-1] - 1472) * 180 / 1856 for joint in range(6)]
    np.testing.assert_allclose(BRACCIO.grip_point(np.array(angles)), (370, 80, 180), atol=6)
