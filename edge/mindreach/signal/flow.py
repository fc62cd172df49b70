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
    fx = middle @ derivative.T
    fy = derivative @ middle
    ft = after - before
    xx, xy, yy, xt, yt = window @ np.stack([fx * fx, fx * fy, fy * fy, fx * ft, fy * ft]) @ window.T
    damping = _DAMPING * (xx + yy).mean(axis=(-2, -1), keepdims=True) + 1e-9
    xx += damping
    yy += damping
    determinant = xx * yy - xy * xy
    return np.stack([(xy * yt - yy * xt) / determinant, (xy * xt - xx * yt) / determinant], axis=-3)


def flow_colours(flow: np.ndarray) -> np.ndarray:
    """Flow (..., 2, n, n) as RGB images (..., n, n, 3) in 0 to 1, by way of HSV.

    Hue is the direction, and value the speed against the fastest in that image.
    """
    right, down = flow[..., 0, :, :], flow[..., 1, :, :]
    speed = np.sqrt(right * right + down * down)
    speed /= speed.max(axis=(-2, -1), keepdims=True) + 1e-9
    sextant = np.arctan2(down, right) * np.float32(3 / np.pi)
    # Each primary is full within one sextant of its own hue, and gone beyond two.
    offsets = (np.abs(sextant - primary) for primary in (0, 2, -2))
    shares = [np.clip(2 - np.minimum(offset, 6 - offset), 0, 1) for offset in offsets]
    return np.stack([speed * share for share in shares], axis=-1)


@cache
def _operators(size: int) -> tuple[np.ndarray, np.ndarray]:
    """Differentiation and smoothing along one axis, as matrices."""
    derivative = np.asarray(np.gradient(np.eye(size), axis=0))
    offsets = np.subtract.outer(np.arange(size), np.arange(size))
    window = np.exp(-(offsets**2) / (2 * _WINDOW_SIGMA**2))
    window /= window.sum(axis=1, keepdims=True)
    return derivative.astype(np.float32), window.astype(np.float32)
