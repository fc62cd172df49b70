"""Printed ArUco tags, seen by one ordinary camera."""

from collections.abc import Mapping
from types import ModuleType

import numpy as np

from mindreach_arm.geometry import ArmError

GRIPPER_TAG = 0
_MIN_PAIRS = 8
_MAX_ERROR_MM = 5.0


def opencv() -> ModuleType:
    """The ``cv2`` module, or an ArmError that says how to get it."""
    try:
        import cv2
    except ImportError:
        raise ArmError("A camera needs OpenCV. Run `pip install '.[vision]'`.") from None
    return cv2


def tag_picture(number: int, pixels: int) -> np.ndarray:
    """A tag to print: a grey square about ``pixels`` wide, with the border that detection needs."""
    aruco = opencv().aruco
    tag = aruco.generateImageMarker(
        aruco.getPredefinedDictionary(aruco.DICT_4X4_50), number, pixels * 3 // 4
    )
    return np.pad(tag, pixels // 8, constant_values=255)


def find_tags(picture: np.ndarray) -> dict[int, np.ndarray]:
    """The pixel at each tag's centre. A tag seen twice could be either, and is left out."""
    aruco = opencv().aruco
    parameters = aruco.DetectorParameters()
    parameters.cornerRefinementMethod = aruco.CORNER_REFINE_SUBPIX
    detector = aruco.ArucoDetector(aruco.getPredefinedDictionary(aruco.DICT_4X4_50), parameters)
    corners, numbers, _ = detector.detectMarkers(picture)
    found = [] if numbers is None else np.ravel(numbers).tolist()
    return {
        n: _crossing(c.reshape(4, 2))
        for n, c in zip(found, corners, strict=True)
        if found.count(n) == 1
    }


def fit_projection(points: np.ndarray, pixels: np.ndarray) -> np.ndarray:
    """The (3, 4) matrix from the arm's frame to pixels, from (n, 3) millimetres and (n, 2) pixels.

    This is the normalised direct linear transform (Hartley and Zisserman, 2004).
    """
    if len(points) < _MIN_PAIRS or np.linalg.svd(points - points.mean(axis=0))[1][-1] < 30:
        raise ArmError(
            "The camera saw the gripper's tag in too few places. Aim it at the whole table."
        )
    to_space, to_image = _normaliser(points), _normaliser(pixels)
    space, image = _homogeneous(points) @ to_space.T, _homogeneous(pixels) @ to_image.T
    rows = [
        np.kron(side, p)
        for p, (u, v, _) in zip(space, image, strict=True)
        for side in ([1, 0, -u], [0, 1, -v])
    ]
    projection = (
        np.linalg.inv(to_image) @ np.linalg.svd(np.array(rows))[2][-1].reshape(3, 4) @ to_space
    )
    misses = [
        np.linalg.norm(at_height(projection, px, p[2]) - p)
        for p, px in zip(points, pixels, strict=True)
    ]
    check_fit(np.array(misses))
    return projection


def check_fit(misses: np.ndarray) -> None:
    """Refuses a registration that misses any of its own points by over 5 mm."""
    if not misses.max() <= _MAX_ERROR_MM:
        raise ArmError(
            f"The camera and the arm disagree by up to {misses.max():.0f} mm. Fix the camera and "
            "the tag firmly, avoid wide-angle lenses, and try again."
        )


def at_height(projection: np.ndarray, pixel: np.ndarray, height: float) -> np.ndarray:
    """The (3,) point in millimetres that is seen at ``pixel``, if it is this high."""
    x, y, w = np.linalg.solve(plane_to_pixels(projection, height), [*pixel, 1])
    return np.array([x / w, y / w, height])


def plane_to_pixels(projection: np.ndarray, height: float) -> np.ndarray:
    """The (3, 3) homography from x and y at this height to pixels."""
    return np.column_stack([projection[:, :2], projection[:, 2] * height + projection[:, 3]])


def locate(
    picture: np.ndarray, projection: np.ndarray, heights: Mapping[int, float]
) -> dict[int, np.ndarray]:
    """Each visible tag's (3,) place in millimetres, by number.

    One camera cannot judge distance well, so each tag's height is a setting.
    """
    tags = find_tags(picture)
    return {n: at_height(projection, tags[n], height) for n, height in heights.items() if n in tags}


def _crossing(corners: np.ndarray) -> np.ndarray:
    """Under perspective the centre is where the diagonals cross, not the corners' mean."""
    a, b, c, d = _homogeneous(corners.astype(float))
    point = np.cross(np.cross(a, c), np.cross(b, d))
    return point[:2] / point[2]


def _homogeneous(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points, np.ones(len(points))])


def _normaliser(points: np.ndarray) -> np.ndarray:
    spread = (points - points.mean(axis=0)).std()
    size = points.shape[1]
    matrix = np.diag([*[1 / spread] * size, 1.0])
    matrix[:size, size] = -points.mean(axis=0) / spread
    return matrix
