from dataclasses import replace

import numpy as np
import pytest

from mindreach_arm.emulators.table import Table
from mindreach_arm.geometry import BRACCIO, GRIP, SO_101, ArmError
from mindreach_arm.guard import Feedback, Goal, Guard
from mindreach_arm.planning import Planner

HERE = SO_101.solve(np.array([350.0, 0, 150]))
WELL = Feedback(HERE, np.zeros(6), np.full(6, 30.0))


@pytest.mark.parametrize("geometry", [SO_101, BRACCIO])
def test_inverse_kinematics_agree_with_independent_forward_kinematics(geometry):
    errors = []
    for point in np.random.default_rng(0).uniform((-100, -450, 25), (450, 450, 350), (3000, 3)):
        try:
            pose = geometry.solve(point)
        except ArmError:
            continue
        points, hand = Table(geometry)._frames(pose)
        np.testing.assert_allclose(geometry.points(pose), points, atol=1e-6)
        errors.append((np.linalg.norm(points[-1] - point), 1 - hand[2, 2]))
    assert len(errors) > 200
    assert np.max(errors, axis=0) == pytest.approx((0, 0), abs=1e-6)


def verdict(step=(0.5, 0, 0, 0, 0, 0), start=HERE, boxes=(), seconds=0.02, feedback=None, **goal):
    guard = Guard(SO_101, boxes)
    guard.release(start, 0)
    asked = Goal(**{"pose": start + step, "expires": 9} | goal)
    permitted = guard.permit(asked, feedback or replace(WELL, pose=start), seconds)
    assert permitted is (guard.stopped is None)
    return guard.stopped


def joint(index, value):
    return np.eye(6)[index] * value


def test_an_ordinary_goal_passes():
    assert verdict() is None


@pytest.mark.parametrize(
    ("words", "case"),
    [
        ("limit", {"start": HERE + joint(0, 109.8)}),
        ("too far", {"step": joint(0, 4), "seconds": 5}),
        ("too far", {"step": joint(0, np.nan)}),
        ("too fast", {"step": joint(0, 1.5)}),
        ("stalled", {"expires": 0.01}),
        ("table", {"start": SO_101.solve(np.array([350.0, 0, 26])), "step": joint(1, 0.8)}),
        ("workspace", {"start": np.array([0.0, -14, -74, 0, 0, 90])}),
        ("patient", {"boxes": [((300, -400, 0), (400, -102, 300))]}),
        ("patient", {"boxes": [((100, -10, 280), (120, 10, 300))]}),
        ("tip", {"start": HERE + joint(4, 9), "upright": True}),
        ("tip", {"start": HERE + joint(3, 9), "upright": True}),
        ("elbow flex is overloaded", {"feedback": replace(WELL, load=joint(2, -0.9))}),
        ("gripper is too hot", {"feedback": replace(WELL, celsius=joint(5, 70))}),
        ("shoulder lift is not following", {"feedback": replace(WELL, pose=HERE + joint(1, 9))}),
        ("voltage", {"feedback": replace(WELL, alarm="voltage")}),
    ],
)
def test_each_limit_stops_the_arm(words, case):
    assert words in verdict(**case)


def test_the_way_from_where_the_arm_really_is_counts_too():
    boxes, lagging = [((300, -400, 0), (400, -120, 300))], replace(WELL, pose=HERE + joint(0, 6))
    assert verdict(step=joint(0, -0.5), boxes=boxes) is None
    assert "patient" in verdict(step=joint(0, -0.5), boxes=boxes, feedback=lagging)


def test_it_starts_stopped_and_a_stop_is_latched():
    guard = Guard(SO_101, [])
    guard.last = HERE
    assert not guard.permit(Goal(HERE, 9), WELL, 1)
    guard.release(HERE, 0)
    guard.stop("first")
    guard.stop("second")
    assert not guard.permit(Goal(HERE, 9), WELL, 1)
    assert guard.stopped == "first"


def test_a_hold_keeps_the_grip_and_distrusts_a_wild_reading():
    guard = Guard(SO_101, [])
    guard.release(HERE, 0)
    held = guard.holding_pose(HERE + joint(0, 2) + joint(1, 60) + joint(GRIP, -5))
    np.testing.assert_allclose(held, HERE + joint(0, 2))


@pytest.mark.parametrize("geometry", [SO_101, BRACCIO])
def test_a_plan_is_smooth_slow_and_keeps_the_cup_upright(geometry):
    start = geometry.solve(np.array([370.0, 0, 180]))
    plan = Planner(Guard(geometry, []), start).pour((350, 120, 50), (370, -20, 50))
    poses = np.array([leg.pose_at(t) for leg in plan for t in np.arange(0, leg.seconds, 0.02)])
    speeds = np.diff(poses, axis=0) / 0.02
    assert np.abs(speeds).max() < 37
    assert np.abs(np.diff(speeds, axis=0)).max() < 8
    assert np.abs(geometry.pitch(poses)).max() < 1e-6


def test_a_plan_that_would_pass_the_patient_is_refused_before_it_starts():
    guard = Guard(SO_101, [((440, -20, 0), (600, 20, 400))])
    with pytest.raises(ArmError, match="patient"):
        Planner(guard, SO_101.solve(np.array([300.0, 220, 180]))).move(
            (300, 220, 50), (300, -220, 50)
        )
