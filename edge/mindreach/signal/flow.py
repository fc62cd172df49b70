"""Dense optical flow (Lucas and Kanade, 1981), for any number of frames at once."""

from functools import cache

import numpy as np

_WINDOW_SIGMA = 1.5  # pixels
_DAMPING = 1e-3  # of the frame's gradient energy: featureless areas get no flow


def optical_flow(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Motion between square frames (..., n, n), as (..., 2, n, n): pixels right, pixels down.

    Solves fx*u + fy*v + ft = 0 by least squares in a Gaussian window round each pixel. Like that
    equation, it holds for motion smaller than the features in the frame.
    """
    derivative, window = _operators(before.shape[-1])
    middle = (before + after) / 2
    fx, fy, ft = middle @ derivative.T, derivative @ middle, after - before
    xx, xy, yy, xt, yt = window @ np.stack([fx * fx, fx * fy, fy * fy, fx * ft, fy * ft]) @ window.T
    damping = _DAMPING * (xx + yy).mean(axis=(-2, -1), keepdims=True) + 1e-9
    xx += damping
    yy += damping
    determinant = xx * yy - xy * xy
    return np.stack([(xy * yt - yy * xt) / determinant, (xy * xt - xx * yt) / determinant], axis=-3)


@cache
def _operators(size: int) -> tuple[np.ndarray, np.ndarray]:
    """Differentiation and smoothing along one axis, as matrices."""
    derivative = np.asarray(np.gradient(np.eye(size), axis=0))
    offsets = np.subtract.outer(np.arange(size), np.arange(size))
    window = np.exp(-(offsets**2) / (2 * _WINDOW_SIGMA**2))
    window /= window.sum(axis=1, keepdims=True)
    return derivative.astype(np.float32), window.astype(np.float32)
