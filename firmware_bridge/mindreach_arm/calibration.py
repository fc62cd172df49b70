"""How one SO-101's encoder steps become a pose."""

import hashlib
import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mindreach_arm import feetech as bus
from mindreach_arm.geometry import GRIP, JOINTS, ArmError, Geometry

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
    zeros: np.ndarray | None = None
    """(5,): each joint's true degrees at the middle of its range, once ``arm zero`` has run."""

    @classmethod
    def parse(cls, text: str, reversed_joints: Collection[str] = ()) -> "Calibration":
        """Reads LeRobot's JSON, refusing ranges and ids that cannot be right."""
        keys = ("id", "drive_mode", "homing_offset", "range_min", "range_max")
        try:
            stored = json.loads(text)
            rows = [[int(stored[joint][key]) for key in keys] for joint in JOINTS]
            table = np.array(rows, np.int64)
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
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

    @property
    def fingerprint(self) -> str:
        """Zeros hold only for the calibration and directions that they were found with."""
        table = [self.signs, self.offsets, self.lowest, self.highest]
        return hashlib.sha256(json.dumps(np.array(table).tolist()).encode()).hexdigest()[:16]

    def zeroed(self, zeros: Sequence[float] | np.ndarray) -> "Calibration":
        return replace(self, zeros=np.array(zeros, float))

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
        """The middle of each range, steps for each unit, and the pose there."""
        is_grip = np.arange(len(JOINTS)) == GRIP
        scale = np.where(is_grip, (self.highest - self.lowest) / 100, bus.STEPS_PER_DEGREE)
        zeros = np.zeros(GRIP) if self.zeros is None else self.zeros
        return (self.lowest + self.highest) / 2, self.signs * scale, np.append(zeros, 50.0)
