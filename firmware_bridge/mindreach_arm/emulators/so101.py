"""Six STS3215 servos on a bus. Like the real ones, they finish their last goal with no host."""

import json

import numpy as np

from mindreach_arm import feetech as bus
from mindreach_arm.driver import Clock
from mindreach_arm.emulators.table import Table
from mindreach_arm.emulators.wire import Wire
from mindreach_arm.geometry import GRIP, JOINTS
from mindreach_arm.guard import MAX_SPEED
from mindreach_arm.so101 import Calibration

_HALF_RANGES = (1260, 1150, 1150, 1090, 2047, 700)  # steps
CALIBRATION = json.dumps(
    {
        joint: {
            "id": at + 1,
            "drive_mode": 0,
            "homing_offset": 300 - 150 * at,
            "range_min": 2048 - half,
            "range_max": 2048 + half,
        }
        for at, (joint, half) in enumerate(zip(JOINTS, _HALF_RANGES, strict=True))
    }
)
_FULL_SPEED = 3400.0  # steps a second
_PHYSICS_SECONDS = 0.01


class So101Emulator:
    """An SO-101 that speaks Feetech's protocol on ``wire.port``, and moves when pumped.

    ``memory`` is (6, 256): each servo's registers. ``errors``, ``silent`` and ``blocked`` cause
    faults, by joint.
    """

    def __init__(self, clock: Clock, table: Table, pose: np.ndarray, seed: int = 0) -> None:
        self.wire = Wire(clock, seed)
        self.table = table
        self.calibration = Calibration.parse(CALIBRATION)
        self.memory = np.zeros((len(JOINTS), 256), np.uint8)
        self.errors = [0] * len(JOINTS)
        self.silent: set[int] = set()
        self.blocked: set[int] = set()
        self.ignore_requests = 0
        self.goal_written_at = 0.0
        self._clock = clock
        self._moved_at = clock.now()
        self._steps = self.calibration.steps(pose).astype(float)
        self._pending = b""
        self._heard_at = 0.0
        for joint, offset in enumerate(self.calibration.offsets):
            self.put(joint, bus.MODEL, bus.STS3215)
            sign = 1 << 11 if offset < 0 else 0
            self.put(joint, bus.HOMING_OFFSET, abs(offset) | sign)
            self.put(joint, bus.LOWEST, self.calibration.lowest[joint])
            self.put(joint, bus.HIGHEST, self.calibration.highest[joint])
            self.put(joint, bus.GOAL, 1000)  # stale, as after a power cycle
        self.memory[:, bus.TEMPERATURE] = 30
        self.memory[:, bus.OVERLOAD_PERCENT] = 80
        self._publish()

    @property
    def pose(self) -> np.ndarray:
        return self.calibration.pose(self._steps)

    def put(self, joint: int, address: int, value: int) -> None:
        self.memory[joint, address : address + 2] = list(bus.word(value))

    def words(self, address: int) -> np.ndarray:
        """(6,): every servo's two-byte register at ``address``."""
        return self.memory[:, address] + 256 * self.memory[:, address + 1].astype(int)

    def pump(self) -> None:
        """Moves the joints up to the clock's time, then answers the host."""
        now = self._clock.now()
        while now - self._moved_at >= _PHYSICS_SECONDS:
            self._moved_at += _PHYSICS_SECONDS
            self._move()
        if arrived := self.wire.from_host():
            # A pause on the line ends any half-received packet.
            data = (self._pending if now - self._heard_at < 0.002 else b"") + arrived
            self._pending = data
            self._heard_at = now
            for request in bus.packets(data):
                self._pending = data[data.rfind(bus.packet(*request)) + len(request[2]) + 6 :]
                self._obey(*request)

    def close(self) -> None:
        self.wire.close()

    def _move(self) -> None:
        unit = np.where(self.memory[:, bus.PHASE] & bus.FINE_SPEED, 1, 50)
        speed = np.minimum(self.words(bus.SPEED) * unit, _FULL_SPEED)
        free = (self.memory[:, bus.TORQUE_ENABLE] == 1) & [j not in self.blocked for j in range(6)]
        speed = np.where(speed == 0, _FULL_SPEED, speed)
        reach = np.where(free, speed * _PHYSICS_SECONDS, 0.0)
        goal = np.clip(self.words(bus.GOAL), self.words(bus.LOWEST), self.words(bus.HIGHEST))
        step = np.clip(goal - self._steps, -reach, reach)
        if step[GRIP] < 0 and self.pose[GRIP] <= self.table.narrowest_grip(self.pose):
            step[GRIP] = 0
        if step.any() or self.table.held:
            if np.abs(step).max() * 360 / bus.STEPS_PER_TURN > 1.5 * MAX_SPEED * _PHYSICS_SECONDS:
                self.table.breaches.add("speed limit")
            self._steps += step
            self.table.update(self.pose, _PHYSICS_SECONDS)
            self._publish()

    def _publish(self) -> None:
        self.memory[:, bus.POSITION : bus.POSITION + 2] = (
            np.rint(self._steps).astype("<u2").view(np.uint8).reshape(-1, 2)
        )

    def _obey(self, servo: int, code: int, given: bytes) -> None:
        if self.ignore_requests:
            self.ignore_requests -= 1
        elif code == bus.SYNC_WRITE and len(given) > 2:
            for at in range(2, len(given) - given[1], given[1] + 1):
                self._store(given[at], given[0], given[at + 1 : at + 1 + given[1]])
        elif code == bus.SYNC_READ:
            self.wire.to_host(b"".join(self._reply(each, *given[:2]) for each in given[2:]))
        elif code == bus.READ and len(given) == 2:
            self.wire.to_host(self._reply(servo, *given))
        elif code in (bus.WRITE, bus.PING):
            if given:
                self._store(servo, given[0], given[1:])
            self.wire.to_host(self._reply(servo, 0, 0))

    def _is_there(self, servo: int) -> bool:
        return 1 <= servo <= len(JOINTS) and servo - 1 not in self.silent

    def _store(self, servo: int, address: int, data: bytes) -> None:
        if self._is_there(servo) and address + len(data) <= bus.POSITION:
            self.memory[servo - 1, address : address + len(data)] = list(data)
            if address <= bus.GOAL < address + len(data):
                self.memory[servo - 1, bus.TORQUE_ENABLE] = 1
                self.goal_written_at = self._clock.now()

    def _reply(self, servo: int, address: int, length: int) -> bytes:
        if not self._is_there(servo):
            return b""
        data = self.memory[servo - 1, address : address + min(length, 250)].tobytes()
        return bus.packet(servo, self.errors[servo - 1], data)
