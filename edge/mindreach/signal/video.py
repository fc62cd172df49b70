"""Feature videos: one picture of band power over the scalp for each hop."""

import numpy as np

from mindreach.signal.flow import optical_flow
from mindreach.signal.settings import FeatureSettings

_POWER_FLOOR = 0.2  # a third of a second is often near zero power, where a bare log is all noise
_MAX_FLOW = 2.0  # pixels a hop; more is not motion but one pattern replacing another


def log_power(aligned: np.ndarray) -> np.ndarray:
    """Aligned covariances (..., n_channels, n_channels) to log power (..., n_channels).

    It is near 0 for an electrode at its usual power.
    """
    power = np.diagonal(aligned, axis1=-2, axis2=-1)
    return np.log(power + _POWER_FLOOR).astype(np.float32)


def render(values: np.ndarray, matrix: np.ndarray, settings: FeatureSettings) -> np.ndarray:
    """Electrode values (..., n + 1, n_bands, n_channels) to frames (..., n, grid, grid, planes).

    The first hop only gives the flow its starting point. The planes are the bands, then, with
    flow, each band's motion to the right and downwards.
    """
    if not settings.flow:
        values = values[..., 1:, :, :]
    planes = values.reshape(-1, values.shape[-1]) @ matrix.T
    planes = planes.reshape(*values.shape[:-1], settings.grid, settings.grid)
    if settings.flow:
        before, after = planes[..., :-1, :, :, :], planes[..., 1:, :, :, :]
        motion = np.clip(optical_flow(before, after), -_MAX_FLOW, _MAX_FLOW) / _MAX_FLOW
        planes = np.concatenate([after, motion[..., 0, :, :], motion[..., 1, :, :]], axis=-3)
    return np.moveaxis(planes, -3, -1)


def mirror(frames: np.ndarray, settings: FeatureSettings) -> np.ndarray:
    """The (..., grid, grid, planes) frames of a head with left and right exchanged."""
    flipped = frames[..., ::-1, :].copy()
    if settings.flow:
        n_bands = len(settings.bands)
        flipped[..., n_bands : 2 * n_bands] *= -1
    return flipped
