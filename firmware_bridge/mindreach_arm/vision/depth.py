"""A depth camera: fits the table, and segments what stands on it."""

import numpy as np
from scipy import ndimage
from scipy.optimize import least_squares

from mindreach_arm.geometry import ArmError
from mindreach_arm.vision.tags import check_fit

_ON_TABLE_MM = 8.0
_MIN_HEIGHT_MM = 20.0
_MAX_HEIGHT_MM = 130.0
_RADII_MM = (12.0, 90.0)
_MIN_PIXELS = 60
_PLANE_TRIES = 60
_STEP_MM = 25.0  # between neighbouring pixels of one object
_MIN_ARC_SHARE = 0.55
_MAX_ROUNDNESS_MM = 4.0


def cloud_of(depth: np.ndarray, lens: tuple[float, float, float, float]) -> np.ndarray:
    """Depth (rows, columns) to points (rows, columns, 3) in the camera's frame, by a pinhole.

    Both are in millimetres, and unknown points are NaN. ``lens`` is fx, fy, cx and cy in pixels.
    """
    rows, columns = np.indices(depth.shape)
    z = np.where(depth > 0, depth, np.nan)
    return np.stack([(columns - lens[2]) * z / lens[0], (rows - lens[3]) * z / lens[1], z], axis=-1)


def fit_rigid(seen: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The (3, 4) matrix from the camera's frame to the arm's (Kabsch, 1976).

    ``seen`` and ``points`` are the same places in those frames, (n, 3) millimetres.
    """
    if len(points) < 6:
        raise ArmError("The camera saw the gripper's tag in too few places. Aim it at the table.")
    left, _, right = np.linalg.svd((points - points.mean(axis=0)).T @ (seen - seen.mean(axis=0)))
    rotation = left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right
    shift = points.mean(axis=0) - rotation @ seen.mean(axis=0)
    check_fit(np.linalg.norm(seen @ rotation.T + shift - points, axis=1))
    return np.column_stack([rotation, shift])


def find_objects(cloud: np.ndarray, to_arm: np.ndarray) -> list[np.ndarray]:
    """Each round object, such as a cup or a bowl, from left to right.

    An object is (4,) millimetres: x, y, height and radius. ``cloud`` is from ``cloud_of``, and
    ``to_arm`` from ``fit_rigid``.
    """
    points = cloud @ to_arm[:, :3].T + to_arm[:, 3]
    heights = points[..., 2] - _table_height(points)
    jumps = [
        np.abs(np.diff(cloud[..., 2], axis=axis, prepend=np.nan)) > _STEP_MM for axis in (0, 1)
    ]
    labels, _ = ndimage.label((heights > _MIN_HEIGHT_MM) & ~jumps[0] & ~jumps[1])
    found: list[np.ndarray] = []
    for label in np.flatnonzero(np.bincount(labels.ravel())[1:] >= _MIN_PIXELS) + 1:
        inside = labels == label
        top = float(np.percentile(heights[inside], 97))
        circle = _circle(points[inside & (heights > top - 10)][:, :2])
        if circle is None or top > _MAX_HEIGHT_MM:
            continue
        if all(np.hypot(*(circle[:2] - other[:2])) > 25 for other in found):
            found.append(np.array([circle[0], circle[1], top, circle[2]]))
    return sorted(found, key=lambda point: -point[1])


def _table_height(points: np.ndarray) -> np.ndarray:
    """Under every pixel, from the plane that most points near zero lie on (RANSAC)."""
    near = points[np.abs(points[..., 2]) < 60][::23]
    if len(near) < 100:
        raise ArmError("The depth camera cannot see the table. Aim it, and calibrate it again.")
    design = np.column_stack([near[:, :2], np.ones(len(near))])
    trios = np.random.default_rng(0).integers(len(near), size=(_PLANE_TRIES, 3))
    planes = np.einsum("tij,tj->ti", np.linalg.pinv(design[trios]), near[trios, 2])
    fits = np.abs(planes @ design.T - near[:, 2]) < _ON_TABLE_MM
    best = fits[fits.sum(axis=1).argmax()]
    plane = np.linalg.lstsq(design[best], near[best, 2], rcond=None)[0]
    if abs(plane[2]) > 15 or np.hypot(*plane[:2]) > 0.04:
        raise ArmError("The depth camera has moved. Calibrate it again.")
    return points[..., :2] @ plane[:2] + plane[2]


def _circle(top: np.ndarray) -> np.ndarray | None:
    """The circle round a top's outline; None if too much is hidden, or it is not round."""
    turns = np.linspace(0, 2 * np.pi, 36, endpoint=False)
    reach = top @ np.array([np.cos(turns), np.sin(turns)])
    outline = top[np.argsort(reach, axis=0)[int(0.99 * (len(top) - 1))]]

    def misses(circle: np.ndarray) -> np.ndarray:
        return np.linalg.norm(outline - circle[:2], axis=1) - circle[2]

    circle = least_squares(misses, [*outline.mean(axis=0), 35], loss="soft_l1").x
    angles = np.sort(np.arctan2(*(outline - circle[:2]).T[::-1]))
    arc = 1 - np.diff(angles, append=angles[0] + 2 * np.pi).max() / (2 * np.pi)
    is_round = np.abs(misses(circle)).mean() < _MAX_ROUNDNESS_MM
    if is_round and arc >= _MIN_ARC_SHARE and _RADII_MM[0] < circle[2] < _RADII_MM[1]:
        return circle
    return None
