"""Pictures of each rhythm's amplitude, and of its motion (Tan et al., arXiv:1807.10641)."""

from functools import cache

import numpy as np

from mindreach.paradigms.published.pipeline import Parts, Pipeline
from mindreach.signal.filters import FilterBank, butterworth
from mindreach.signal.flow import flow_colours, optical_flow
from mindreach.signal.interpolation import interpolation_matrix
from mindreach.signal.settings import HOPS_PER_SECOND

GRID = 32  # pixels
_MAX_AMPLITUDE = 4.0  # times the usual


class Rhythms:
    """A filter bank over resampled hops. ``bands`` is (n_bands, 2) Hz."""

    def __init__(self, bands: np.ndarray, n_channels: int, hop_samples: int) -> None:
        rate = HOPS_PER_SECOND * hop_samples
        self._bank = FilterBank([butterworth(4, band, rate) for band in bands], n_channels)

    def amplitudes(self, signal: np.ndarray) -> np.ndarray:
        """(n_channels, n) to (n, n_bands, n_channels). Rectified, or a wave would average to 0."""
        return np.abs(self._bank.process(signal)).transpose(2, 0, 1).astype(np.float32)


class RhythmPipeline(Pipeline):
    """The base of pipelines that encode rhythms' amplitudes for a recurrent network."""

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        self._usual = self.arrays["usual_amplitudes"]
        hop_samples = int(self.arrays["hop_samples"])
        self._rhythms = Rhythms(self.arrays["rhythms"], len(self.channels), hop_samples)
        self._pair = np.zeros((2, *self._usual.shape), np.float32)

    def last_two_hops(self, signal: np.ndarray) -> np.ndarray:
        """Their mean amplitudes, (2, n_bands, n_channels), once ``signal`` is added."""
        values = relative(self._rhythms.amplitudes(signal), self._usual).mean(axis=0)
        self._pair = np.array([self._pair[1], values])
        return self._pair

    def scores(self) -> np.ndarray:
        # Within the model, the converter would round the features to the steps of the result.
        return self.recur((np.array(self.window) - self.arrays["centre"]) / self.arrays["scale"])


def relative(amplitudes: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """(..., n_bands, n_channels) amplitudes as changes from the ``usual``, from -1 to 3."""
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
