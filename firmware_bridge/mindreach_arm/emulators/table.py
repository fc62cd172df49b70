"""The table in front of an emulated arm: what it really picked up, poured and came near.

The kinematics here are built from rotations, apart from the planner's, so that each checks the
other.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from mindreach_arm.geometry import GRIP, Geometry
from mindreach_arm.guard import Box

_THICKNESS_MM = 60.0  # from a link's centre line to its skin, or to the far side of a held cup
_GRASP_MM = 15.0
_CUP_GRIP = 45.0  # per cent open
_SPILLING_DEGREES = 50.0
_POUR_RATE = 0.4  # cupfuls a second
_RIM_MM = 50.0


@dataclass
class Thing:
    """A cup or vessel: its (3,) position and its radius in millimetres, and the cupfuls in it."""

    position: np.ndarray
    radius: float = 35.0
    liquid: float = 0.0


@dataclass
class Table:
    """The things within an arm's reach, and a record of every rule that it broke."""

    geometry: Geometry
    keep_out: Sequence[Box] = ()
    things: dict[str, Thing] = field(default_factory=dict)
    held: str | None = None
    spilled: float = 0.0
    breaches: set[str] = field(default_factory=set)
    nearest_mm: float = np.inf
    """From the arm's skin to the patient."""

    def narrowest_grip(self, pose: np.ndarray) -> float:
        """The per cent open at which the jaws meet something."""
        return _CUP_GRIP if self._within_jaws(self._frames(pose)[0][-1]) else -np.inf

    def update(self, pose: np.ndarray, seconds: float) -> None:
        """Takes the arm's true pose, ``seconds`` after the last: grips, pours and judges."""
        points, hand = self._frames(pose)
        self._judge(pose, points)
        gripping = pose[GRIP] <= _CUP_GRIP + 1
        if self.held and not gripping and points[-1][2] > 70:
            self.breaches.add(f"dropped the {self.held}")
        self.held = self._within_jaws(points[-1]) if gripping else None
        if self.held:
            self.things[self.held].position = points[-1]
            self._pour(self.things[self.held], hand[:, 2], seconds)

    def _within_jaws(self, grip: np.ndarray) -> str | None:
        near = (
            n
            for n, thing in self.things.items()
            if np.linalg.norm(thing.position - grip) < _GRASP_MM
        )
        return self.held or next(near, None)

    def _pour(self, cup: Thing, up: np.ndarray, seconds: float) -> None:
        if np.degrees(np.arccos(np.clip(up[2], -1, 1))) < _SPILLING_DEGREES:
            return
        amount = min(cup.liquid, _POUR_RATE * seconds)
        rim = cup.position + _RIM_MM * up
        cup.liquid -= amount
        for thing in self.things.values():
            if thing is not cup and np.linalg.norm((thing.position - rim)[:2]) < thing.radius:
                thing.liquid += amount
                return
        self.spilled += amount

    def _judge(self, pose: np.ndarray, points: np.ndarray) -> None:
        under = pose < np.array(self.geometry.low) - 0.5
        over = pose > np.array(self.geometry.high) + 0.5
        if (under | over).any():
            self.breaches.add("joint limit")
        if points[:, 2].min() < 0:
            self.breaches.add("table")
        body = np.linspace(points[:-1], points[1:], 12).reshape(-1, 3)
        for low, high in self.keep_out:
            gap = np.linalg.norm(body - np.clip(body, low, high), axis=1).min() - _THICKNESS_MM
            self.nearest_mm = min(self.nearest_mm, float(gap))
        if self.nearest_mm < 0:
            self.breaches.add("keep-out zone")

    def _frames(self, pose: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        turn = _rotation(0, 1, -pose[0])
        shape = self.geometry
        points = [turn @ [shape.shoulder[0], 0, shape.shoulder[1]]]
        for bend, elevation, length in zip(pose[1:4], shape.elevations, shape.lengths, strict=True):
            turn = turn @ _rotation(0, 2, -bend)
            points.append(points[-1] + turn @ _rotation(0, 2, elevation) @ [length, 0, 0])
        hand = turn @ _rotation(0, 2, shape.elevations[2]) @ _rotation(2, 1, pose[4])
        return np.array(points), hand


def _rotation(first: int, second: int, degrees: float) -> np.ndarray:
    """Turns axis ``first`` towards axis ``second``."""
    matrix, angle = np.eye(3), np.radians(degrees)
    matrix[first, first] = matrix[second, second] = np.cos(angle)
    matrix[second, first] = np.sin(angle)
    matrix[first, second] = -np.sin(angle)
    return matrix
