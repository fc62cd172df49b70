"""The guard. Every goal passes through it, and it trusts nothing that made the goal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mindreach_arm.geometry import GRIP, JOINTS, ROLL, Geometry

MAX_SPEED = 45.0  # degrees a second
MAX_STEP = 3.0  # degrees from one goal to the next
MAX_FOLLOWING_ERROR = 8.0  # degrees
MAX_LOAD = 0.8  # share of full torque
MAX_CELSIUS = 65.0
MAX_TILT = 8.0  # degrees, of a carried cup
LOWEST_MM = 25.0
HIGHEST_MM = 500.0
# The links' thickness or a held cup's size, plus what the arm can stray before it is stopped.
CLEARANCE_MM = 100.0
_ALONG_LINKS = np.linspace(0, 1, 7)[:, None, None, None]

Box = tuple[Sequence[float], Sequence[float]]
"""Lowest and highest corner, in millimetres."""


@dataclass(frozen=True)
class Goal:
    """Where the arm is asked to be at the next tick."""

    pose: np.ndarray
    """(6,)"""
    expires: float
    """Seconds on the controller's clock."""
    upright: bool = False
    """Something is held and not being poured."""


@dataclass(frozen=True)
class Feedback:
    """What an arm says of itself. Each array is (6,), by joint."""

    pose: np.ndarray
    load: np.ndarray
    """Shares of full torque."""
    celsius: np.ndarray
    alarm: str | None = None
    """A fault that the arm itself reports."""
    assumed: bool = False
    """The pose is only where the arm should have been put."""


class Guard:
    """The limits on every motion, and the latch that holds the arm once one is broken.

    ``keep_out`` are boxes round the patient. ``stopped`` is the reason while latched, and ``last``
    the (6,) pose last permitted.
    """

    def __init__(self, geometry: Geometry, keep_out: Sequence[Box]) -> None:
        self.geometry = geometry
        self._boxes = np.array(keep_out, float).reshape(-1, 2, 3)
        self.stopped: str | None = "The arm is off."
        self.last = np.zeros(len(JOINTS))
        self._last_at = 0.0

    def release(self, pose: np.ndarray, now: float) -> None:
        """Only for a person's own act. Motion starts from where the arm really is."""
        self.stopped = None
        self.last = pose.copy()
        self._last_at = now

    def stop(self, reason: str) -> None:
        """Latches, keeping the first reason."""
        self.stopped = self.stopped or reason

    def permit(self, goal: Goal, feedback: Feedback, now: float) -> bool:
        """Whether ``goal`` may be sent now. A refusal is a stop."""
        reason = feedback.alarm or self._harm(feedback) or self._objection(goal, feedback.pose, now)
        if reason:
            self.stop(reason)
        if self.stopped:
            return False
        self.last = goal.pose.copy()
        self._last_at = now
        return True

    def holding_pose(self, measured: np.ndarray) -> np.ndarray:
        """Where the arm is, unless that reading is not believable; the grip stays as it was."""
        believable = np.abs(measured - self.last) <= MAX_FOLLOWING_ERROR + MAX_STEP
        believable[GRIP] = False
        pose = np.clip(
            np.where(believable, measured, self.last), self.geometry.low, self.geometry.high
        )
        return self.last.copy() if self.forbids(pose[None]) else pose

    def footprints(self) -> tuple[tuple[float, ...], ...]:
        """Each keep-out box from above, in millimetres: lowest x and y, then highest."""
        return tuple(map(tuple, self._boxes[..., :2].reshape(-1, 4).tolist()))

    def forbids(self, poses: np.ndarray) -> str | None:
        """Why the arm may not be in one of ``poses`` (n, 6), if it may not."""
        if not ((poses >= self.geometry.low) & (poses <= self.geometry.high)).all():
            return "A joint would pass its limit."
        points = self.geometry.points(poses)
        if points[..., 2].min() < LOWEST_MM or points[..., 2].max() > HIGHEST_MM:
            return "The arm would hit the table or leave its workspace."
        body = (points[:, :-1] + _ALONG_LINKS * np.diff(points, axis=1)).reshape(-1, 1, 3)
        outside = np.maximum(self._boxes[:, 0] - body, body - self._boxes[:, 1]).clip(min=0)
        if (np.linalg.norm(outside, axis=-1) < CLEARANCE_MM).any():
            return "The arm would come too close to the patient."
        return None

    def _harm(self, feedback: Feedback) -> str | None:
        # The gripper is meant to stall on what it holds; the driver limits its torque.
        for found, words in (
            (np.abs(feedback.load[:GRIP]) > MAX_LOAD, "is overloaded. Take the load off it."),
            (feedback.celsius > MAX_CELSIUS, "is too hot. Let it cool."),
            (
                np.abs(feedback.pose - self.last)[:GRIP] > MAX_FOLLOWING_ERROR,
                "is not following. Clear its way.",
            ),
        ):
            if found.any():
                return f"The {JOINTS[found.argmax()].replace('_', ' ')} {words}"
        return None

    def _objection(self, goal: Goal, measured: np.ndarray, now: float) -> str | None:
        step = np.abs(goal.pose - self.last).max()
        if not now <= goal.expires:
            return "The program that drives the arm stalled."
        if not step <= MAX_STEP:
            return "A goal was too far from the last."
        if step > MAX_SPEED * (now - self._last_at) + 1e-6:
            return "A goal was too fast."
        tilt = max(abs(self.geometry.pitch(goal.pose)), abs(goal.pose[ROLL]))
        if goal.upright and tilt > MAX_TILT:
            return "The cup would tip."
        start = np.clip(measured, self.geometry.low, self.geometry.high)
        return self.forbids(np.linspace(start, goal.pose, 5))
