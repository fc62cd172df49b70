"""Pictures of each rhythm's amplitude, and of its motion (Tan et al., arXiv:1807.10641)."""

from functools import cache

import numpy as np

from mindreach.signal.filters import FilterBank, butterworth
from mindreach.signal.flow import flow_colours, optical_flow
from mindreach.signal.interpolation import interpolation_matrix
from mindreach.signal.settings import HOPS_PER_SECOND

GRID = 32
_MAX_AMPLITUDE = 4.0  # times the usual


class Rhythms:
    def __init__(self, bands: np.ndarray, n_channels: int, hop_samples: int) -> None:
        rate = HOPS_PER_SECOND * hop_samples
        self._bank = FilterBank([butterworth(4, band, rate) for band in bands], n_channels)

    def amplitudes(self, signal: np.ndarray) -> np.ndarray:
        """(n_channels, n) to (n, n_bands, n_channels). Rectified, or a wave would average to 0."""
        return np.abs(self._bank.process(signal)).transpose(2, 0, 1).astype(np.float32)


def relative(amplitudes: np.ndarray, usual: np.ndarray) -> np.ndarray:
    return np.minimum(amplitudes / usual, _MAX_AMPLITUDE) - 1


def pictures(values: np.ndarray, channels: tuple[str, ...], grid: int = GRID) -> np.ndarray:
    """(..., n_channels) to (..., grid, grid)."""
    flat = values.reshape(-1, len(channels)).astype(np.float32) @ _matrix(channels, grid).T
    return flat.reshape(*values.shape[:-1], grid, grid)


def flow_pictures(frames: np.ndarray) -> np.ndarray:
    """(..., n + 1, n_bands, grid, grid) to colour images (..., n, n_bands, grid, grid, 3)."""
    return flow_colours(optical_flow(frames[..., :-1, :, :, :], frames[..., 1:, :, :, :]))


@cache
def _matrix(channels: tuple[str, ...], grid: int) -> np.ndarray:
    return interpolation_matrix(channels, grid).astype(np.float32)
