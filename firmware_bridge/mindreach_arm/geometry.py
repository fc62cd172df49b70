"""Kinematics of a five-joint arm: a pan, three joints in one plane, and a roll.

The frame has its origin on the table under the pan axis: x forward, y left, z up. A pose is six
numbers: five joint angles in degrees, then how far the gripper is open, in per cent.
"""

from dataclasses import dataclass

import numpy as np

JOINTS = ("shoulder_pan", "shoulder_lift", "elbow_flex", "wrist_flex", "wrist_roll", "gripper")
# Places in a pose
PAN = 0
LIFT = 1
ELBOW = 2
WRIST = 3
ROLL = 4
GRIP = 5

OPEN = 90.0  # per cent
CLOSED = 0.0  # per cent


class ArmError(Exception):
    """The cause and the next step, in plain words."""


@dataclass(frozen=True)
class Geometry:
    """An arm's dimensions in millimetres and degrees, and its kinematics.

    ``low`` and ``high`` are the limits of each of a pose's six numbers.
    """

    shoulder: tuple[float, float]
    """The lift axis: out from the pan axis, and up from the table."""
    lengths: tuple[float, float, float]
    """Upper arm, forearm, and wrist to the middle of the grip."""
    elevations: tuple[float, float, float]
    """Of those links with every joint at zero. Positive angles bend forwards and down."""
    low: tuple[float, ...]
    high: tuple[float, ...]

    def points(self, poses: np.ndarray) -> np.ndarray:
        """Poses (..., 6) to the shoulder, elbow, wrist and grip, (..., 4, 3) millimetres.

        Positive pan turns right.
        """
        angles = np.radians(self.elevations - np.cumsum(poses[..., LIFT:ROLL], axis=-1))
        steps = (
            np.stack([np.cos(angles), np.sin(angles)], axis=-1) * np.array(self.lengths)[:, None]
        )
        planar = np.concatenate([np.zeros_like(steps[..., :1, :]), steps.cumsum(axis=-2)], axis=-2)
        out, up = np.moveaxis(planar + self.shoulder, -1, 0)
        azimuth = -np.radians(poses[..., PAN, None])
        return np.stack([out * np.cos(azimuth), out * np.sin(azimuth), up], axis=-1)

    def grip_point(self, pose: np.ndarray) -> np.ndarray:
        """Poses (..., 6) to the middle of the grip, (..., 3) millimetres."""
        return self.points(pose)[..., -1, :]

    def pitch(self, poses: np.ndarray) -> np.ndarray:
        """Poses (..., 6) to the hand's degrees above level, (...)."""
        return self.elevations[2] - poses[..., LIFT:ROLL].sum(axis=-1)

    def solve(self, point: np.ndarray, roll: float = 0.0, grip: float = OPEN) -> np.ndarray:
        """The (6,) elbow-up pose with a level hand at ``point``, (3,) millimetres.

        A level hand keeps a held cup upright, and leaves two links to solve by the law of cosines.
        """
        upper, fore, hand = self.lengths
        out = np.hypot(point[0], point[1]) - self.shoulder[0] - hand
        up = point[2] - self.shoulder[1]
        span = np.hypot(out, up)
        if not abs(upper - fore) < span < upper + fore:
            raise ArmError("That is out of the arm's reach. Move it nearer or further.")
        first = np.arctan2(up, out) + np.arccos((upper**2 + span**2 - fore**2) / (2 * upper * span))
        second = np.arctan2(up - upper * np.sin(first), out - upper * np.cos(first))
        bends = np.diff(self.elevations - np.degrees([first, second, 0]), prepend=0)
        pose = np.array([-np.degrees(np.arctan2(point[1], point[0])), *bends, roll, grip])
        if (pose < self.low).any() or (pose > self.high).any():
            raise ArmError("That is out of the arm's reach. Move it nearer or further.")
        return pose


SO_101 = Geometry(
    shoulder=(30.4, 116.6),
    lengths=(116.0, 135.0, 161.1),
    elevations=(76.03, 2.21, 0.0),
    low=(-110, -100, -100, -95, -160, 0),
    high=(110, 100, 90, 95, 160, 100),
)
BRACCIO = Geometry(
    shoulder=(0.0, 71.5),
    lengths=(125.0, 125.0, 170.0),
    elevations=(90.0, 90.0, 90.0),
    low=(-90, -75, -90, -90, -90, 0),
    high=(90, 75, 90, 90, 90, 100),
)
