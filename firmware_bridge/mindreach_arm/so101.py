"""The SO-101, on its Feetech bus."""

import json
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from mindreach_arm import feetech as bus
from mindreach_arm.driver import Clock, Port
from mindreach_arm.geometry import GRIP, JOINTS, SO_101, ArmError, Geometry
from mindreach_arm.guard import MAX_SPEED, Feedback

_STEPS_PER_DEGREE = (bus.STEPS_PER_TURN - 1) / 360
# The servos' own limit, which still holds if a corrupted goal gets past the checksum.
_SERVO_STEPS_PER_SECOND = 1.3 * MAX_SPEED * _STEPS_PER_DEGREE
_ACCELERATION = 60  # hundreds of steps a second, each second
_GRIP_TORQUE = 350  # tenths of a per cent: holds a cup, and does not overheat
_TRIES = 3
_REPLY_SECONDS = 0.01
_MIN_RANGE_STEPS = 200


@dataclass(frozen=True)
class Calibration:
    """One arm's servo ids and ranges, as LeRobot's ``lerobot-calibrate`` measures them.

    Each array is (6,), by joint; offsets and ranges are in encoder steps.
    """

    ids: tuple[int, ...]
    signs: np.ndarray
    offsets: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray

    @classmethod
    def parse(cls, text: str, reversed_joints: Collection[str] = ()) -> "Calibration":
        """Reads LeRobot's JSON, refusing ranges and ids that cannot be right."""
        keys = ("id", "drive_mode", "homing_offset", "range_min", "range_max")
        try:
            stored = json.loads(text)
            table = np.array([[int(stored[joint][key]) for key in keys] for joint in JOINTS])
        except (ValueError, KeyError, TypeError, OverflowError) as error:
            raise ArmError(
                f"The arm's calibration is not a LeRobot file ({error}). Run lerobot-calibrate."
            ) from None
        ids, modes, offsets, lowest, highest = table.T
        sound = (
            (lowest >= 0) & (highest < bus.STEPS_PER_TURN) & (highest - lowest >= _MIN_RANGE_STEPS)
        )
        sound &= (ids > 0) & (ids < bus.BROADCAST) & ((ids[:, None] == ids).sum(axis=1) == 1)
        if not sound.all():
            raise ArmError(
                f"The arm's calibration of {JOINTS[sound.argmin()]} is not usable. Run "
                "lerobot-calibrate again, moving every joint through its whole range."
            )
        flipped = (modes != 0) ^ np.array([joint in reversed_joints for joint in JOINTS])
        return cls(tuple(ids.tolist()), np.where(flipped, -1, 1), offsets, lowest, highest)

    def pose(self, steps: np.ndarray) -> np.ndarray:
        """(6,) encoder steps to a pose."""
        middle, scale, zero = self._mapping()
        return (steps - middle) / scale + zero

    def steps(self, pose: np.ndarray) -> np.ndarray:
        """A pose to (6,) encoder steps, within the calibrated range."""
        middle, scale, zero = self._mapping()
        steps = np.rint((pose - zero) * scale + middle)
        return np.clip(steps, self.lowest, self.highest).astype(int)

    def limit(self, geometry: Geometry) -> Geometry:
        """``geometry`` with its joint limits narrowed to this arm's range."""
        ends = np.sort([self.pose(self.lowest), self.pose(self.highest)], axis=0)
        low, high = np.maximum(ends[0], geometry.low), np.minimum(ends[1], geometry.high)
        return replace(geometry, low=tuple(low.tolist()), high=tuple(high.tolist()))

    def _mapping(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Zero degrees is the middle of the range; the gripper's range is 0 to 100."""
        is_grip = np.arange(len(JOINTS)) == GRIP
        scale = np.where(is_grip, (self.highest - self.lowest) / 100, _STEPS_PER_DEGREE)
        return (self.lowest + self.highest) / 2, self.signs * scale, np.where(is_grip, 50.0, 0.0)


class So101:
    """The driver of an SO-101: six STS3215 servos, which report position, load and heat."""

    senses_grip = True

    def __init__(
        self, port: str, calibration: Calibration, clock: Clock, geometry: Geometry = SO_101
    ) -> None:
        self.geometry = calibration.limit(geometry)
        self._port = Port(port, 1_000_000, clock)
        self._calibration = calibration
        self._speeds: list[int] = []

    def connect(self) -> None:
        self._port.open()
        calibration = self._calibration
        self._speeds = []
        for joint, (_, memory) in enumerate(self._read_all(0, bus.OVERLOAD_PERCENT + 1)):
            name = JOINTS[joint]
            if bus.signed(memory[bus.MODEL :], 15) != bus.STS3215 or memory[bus.MODE]:
                raise ArmError(f"The {name} is not an STS3215 in position mode. Set it up again.")
            held = [
                bus.signed(memory[at:], 11 if at == bus.HOMING_OFFSET else 15)
                for at in (bus.HOMING_OFFSET, bus.LOWEST, bus.HIGHEST)
            ]
            if held != [
                calibration.offsets[joint],
                calibration.lowest[joint],
                calibration.highest[joint],
            ]:
                raise ArmError(
                    f"The calibration file is not this arm's: its {name} differs. "
                    "Run lerobot-calibrate."
                )
            if joint == GRIP:  # a grip that stalls above this would trip the servo's protection
                self._grip_torque = min(_GRIP_TORQUE, 9 * memory[bus.OVERLOAD_PERCENT])
            unit = 1 if memory[bus.PHASE] & bus.FINE_SPEED else 50
            self._speeds.append(max(1, int(_SERVO_STEPS_PER_SECOND / unit)))  # 0 means full speed

    def read(self) -> Feedback:
        errors, blocks = zip(*self._read_all(bus.POSITION, 8), strict=True)
        alarms = (
            f"The {JOINTS[joint].replace('_', ' ')} {words}"
            for joint, error in enumerate(errors)
            for bit, words in bus.ERROR_BITS.items()
            if error & bit
        )
        return Feedback(
            self._calibration.pose(np.array([bus.signed(block, 15) for block in blocks])),
            np.array([bus.signed(block[bus.LOAD - bus.POSITION :], 10) / 1000 for block in blocks]),
            np.array([block[bus.TEMPERATURE - bus.POSITION] for block in blocks], float),
            next(alarms, None),
        )

    def commanded_grip(self) -> float | None:
        blocks = [block for _, block in self._read_all(bus.TORQUE_ENABLE, 4)]
        goals = np.array([bus.signed(block[2:], 15) for block in blocks])
        powered = all(block[0] == 1 for block in blocks)
        return float(np.clip(self._calibration.pose(goals)[GRIP], 0, 100)) if powered else None

    def engage(self, pose: np.ndarray) -> None:
        """Each goal is acknowledged before torque goes on, or a servo could lunge to an old one."""
        ids = self._calibration.ids
        self._write(ids[GRIP], bus.TORQUE_LIMIT, bus.word(self._grip_torque))
        for servo, block in zip(ids, self._motion_blocks(pose), strict=True):
            self._write(servo, bus.ACCELERATION, block)
            self._write(servo, bus.TORQUE_ENABLE, b"\x01")

    def move(self, pose: np.ndarray) -> None:
        blocks = zip(self._calibration.ids, self._motion_blocks(pose), strict=True)
        body = b"".join(bytes([servo]) + block for servo, block in blocks)
        self._port.send(
            bus.packet(bus.BROADCAST, bus.SYNC_WRITE, bytes([bus.ACCELERATION, 7]) + body)
        )

    def hold(self, pose: np.ndarray) -> None:
        self.move(pose)  # the bus has no stop instruction

    def go_limp(self) -> None:
        """For teaching by hand. The arm falls unless someone holds it."""
        for servo in self._calibration.ids:
            self._write(servo, bus.TORQUE_ENABLE, b"\x00")

    def close(self) -> None:
        self._port.close()

    def _motion_blocks(self, pose: np.ndarray) -> list[bytes]:
        return [
            bytes([_ACCELERATION]) + bus.word(steps) + bus.word(0) + bus.word(speed)
            for steps, speed in zip(self._calibration.steps(pose), self._speeds, strict=True)
        ]

    def _read_all(self, address: int, length: int) -> list[tuple[int, bytes]]:
        ids = self._calibration.ids
        request = bus.packet(bus.BROADCAST, bus.SYNC_READ, bytes([address, length, *ids]))
        return self._exchange(request, ids, length)

    def _write(self, servo: int, address: int, data: bytes) -> None:
        self._exchange(bus.packet(servo, bus.WRITE, bytes([address]) + data), (servo,), 0)

    def _exchange(
        self, request: bytes, ids: tuple[int, ...], length: int
    ) -> list[tuple[int, bytes]]:
        replies: dict[int, tuple[int, bytes]] = {}

        def collect(received: bytes) -> bool | None:
            replies.update(
                {s: (e, data) for s, e, data in bus.packets(received) if len(data) == length}
            )
            return replies.keys() >= set(ids) or None

        if any(self._port.ask(request, collect, _REPLY_SECONDS) for _ in range(_TRIES)):
            return [replies[servo] for servo in ids]
        silent = [
            JOINTS[self._calibration.ids.index(s)].replace("_", " ")
            for s in ids
            if s not in replies
        ]
        if len(silent) == len(JOINTS):
            raise ArmError(f"No servo answers on {self._port.path}. Check the arm's power.")
        raise ArmError(f"The {', '.join(silent)} does not answer. Check its cable.")
