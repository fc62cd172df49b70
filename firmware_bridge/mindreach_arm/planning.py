"""Smooth, speed-limited paths for grasping, moving and pouring."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mindreach_arm.geometry import CLOSED, GRIP, OPEN, ROLL, ArmError
from mindreach_arm.guard import MAX_SPEED, MAX_TILT, Guard

CARRY_MM = 180.0
_PEAK_SPEED = 0.8 * MAX_SPEED  # degrees a second
_EASING_PEAK = 1.5  # of a smoothstep's speed over its mean
_WAYPOINTS = 25
_POUR_DEGREES = 100.0
_POUR_SECONDS = 2.0
_POUR_ASIDE_MM = 50.0
_SETTLE_SECONDS = 0.5
_WRIST_DEGREES = 35.0
_HIGHEST_VESSEL_MM = 80.0


@dataclass(frozen=True)
class Leg:
    """One stretch of a plan: (n, 6) poses, passed in ``seconds`` with a smooth start and end.

    ``upright`` asks the guard to keep a held cup level, and ``tips`` marks a pour.
    """

    name: str
    poses: np.ndarray
    seconds: float
    upright: bool = False
    tips: bool = False
    expects_object: bool = False
    """At its end, the gripper must have closed on something."""

    def pose_at(self, seconds: float) -> np.ndarray:
        """The (6,) pose this far into the leg, eased by the smoothstep ``3s^2 - 2s^3``."""
        share = np.clip(seconds / self.seconds, 0, 1)
        place = share**2 * (3 - 2 * share) * (len(self.poses) - 1)
        index = min(int(place), len(self.poses) - 2)
        return self.poses[index] + (place - index) * (self.poses[index + 1] - self.poses[index])


Plan = tuple[Leg, ...]


def is_holding(pose: np.ndarray) -> bool:
    """A gripper that is not open may hold a cup, whatever the program remembers."""
    return bool(pose[GRIP] < OPEN - 2)


class Planner:
    """The builder of one plan, from the (6,) pose ``start``. Places are (3,) millimetres.

    Each leg is put to the guard before anything moves, and a refusal is an ArmError.
    """

    def __init__(self, guard: Guard, start: np.ndarray) -> None:
        self._guard = guard
        self._geometry = guard.geometry
        self._pose = np.clip(start, guard.geometry.low, guard.geometry.high)
        self._legs: list[Leg] = []
        self._holding = False

    def move(self, source: Sequence[float], target: Sequence[float]) -> Plan:
        """Picks up what stands at ``source``, and puts it down at ``target``."""
        self._pick_up(source)
        return self._put_down(target)

    def pour(self, source: Sequence[float], into: Sequence[float]) -> Plan:
        """Picks up the cup at ``source``, empties it into the vessel, and puts it back.

        Positive roll tips the cup to the left, so the hand waits to the right of the vessel.
        """
        if into[2] > _HIGHEST_VESSEL_MM:
            raise ArmError("That stands too high to pour into. Put it on the table.")
        self._pick_up(source)
        azimuth = np.arctan2(into[1], into[0]) - np.arcsin(
            _POUR_ASIDE_MM / max(np.hypot(into[0], into[1]), 100)
        )
        beside = np.hypot(into[0], into[1]) * np.array([np.cos(azimuth), np.sin(azimuth)])
        self._go("Carrying", (*beside, CARRY_MM))
        self._turn("Pouring", ROLL, min(_POUR_DEGREES, self._geometry.high[ROLL]), upright=False)
        self._add("Pouring", np.array([self._pose] * 2), _POUR_SECONDS, upright=False)
        self._turn("Righting the cup", ROLL, 0.0, upright=False)
        return self._put_down(source)

    def put_down(self, target: Sequence[float]) -> Plan:
        """For whatever was left in the gripper by a stop."""
        if not self.is_level():
            raise ArmError("The arm is not level. Have a carer take what it holds.")
        self._turn("Gripping", GRIP, CLOSED)
        self._holding = True
        self._rise()
        return self._put_down(target)

    def let_go(self) -> Plan:
        """Only for a carer who is holding whatever is in the gripper."""
        self._turn("Letting go", GRIP, OPEN)
        return tuple(self._legs)

    def turn_wrist(self) -> Plan:
        """Over and back, as an exercise's reward."""
        if is_holding(self._pose):
            raise ArmError("The arm may be holding something. Put that down first.")
        for roll in (_WRIST_DEGREES, 0.0):
            self._turn("Turning the wrist", ROLL, roll)
        return tuple(self._legs)

    def visit(self, point: Sequence[float]) -> Plan:
        """Takes a level hand to ``point``, leaving the gripper as it is."""
        self._add(
            "Moving", self._line_to(self._geometry.solve(np.array(point), 0, self._pose[GRIP]))
        )
        return tuple(self._legs)

    def is_level(self) -> bool:
        return bool(max(abs(self._geometry.pitch(self._pose)), abs(self._pose[ROLL])) < MAX_TILT)

    def _pick_up(self, source: Sequence[float]) -> None:
        if is_holding(self._pose):
            raise ArmError("The arm may be holding something. Put that down first.")
        above = self._geometry.solve(np.array([*source[:2], CARRY_MM]))
        if self.is_level():
            self._rise()
        self._add("Reaching", self._line_to(above))
        self._go("Reaching", source)
        self._turn("Gripping", GRIP, CLOSED)
        self._legs.append(
            Leg("Gripping", self._line_to(self._pose), _SETTLE_SECONDS, expects_object=True)
        )
        self._holding = True
        self._rise()

    def _put_down(self, target: Sequence[float]) -> Plan:
        self._go("Carrying", (*target[:2], CARRY_MM))
        self._go("Putting down", target)
        self._turn("Letting go", GRIP, OPEN)
        self._holding = False
        self._rise()
        return tuple(self._legs)

    def _rise(self) -> None:
        here = self._geometry.grip_point(self._pose)
        if here[2] < CARRY_MM - 5:
            self._go("Lifting", (*here[:2], CARRY_MM))

    def _go(self, name: str, point: Sequence[float]) -> None:
        """Along an arc round the base, with a level hand."""
        ends = [self._geometry.grip_point(self._pose), np.array(point)]
        start, end = np.array([(np.hypot(x, y), np.arctan2(y, x), z) for x, y, z in ends])
        polar = np.linspace(start, end, _WAYPOINTS)
        points = [np.array([r * np.cos(a), r * np.sin(a), z]) for r, a, z in polar]
        poses = np.array([self._geometry.solve(p, 0, self._pose[GRIP]) for p in points])
        # After a stop the hand is a little off level; that is eased out along the way.
        self._add(name, poses + np.linspace(self._pose - poses[0], 0, _WAYPOINTS))

    def _turn(self, name: str, joint: int, value: float, upright: bool = True) -> None:
        pose = self._pose.copy()
        pose[joint] = value
        self._add(name, self._line_to(pose), upright=upright)

    def _line_to(self, pose: np.ndarray) -> np.ndarray:
        count = 2 + int(np.abs(pose - self._pose).max() / 2)
        return np.linspace(self._pose, pose, count)

    def _add(
        self, name: str, poses: np.ndarray, at_least: float = 0.2, upright: bool = True
    ) -> None:
        if reason := self._guard.forbids(poses):
            raise ArmError(f"{reason} Choose another place.")
        steepest = np.abs(np.diff(poses, axis=0)).max() * (len(poses) - 1)
        seconds = max(_EASING_PEAK * steepest / _PEAK_SPEED, at_least)
        self._legs.append(Leg(name, poses, seconds, upright and self._holding, tips=not upright))
        self._pose = poses[-1]
