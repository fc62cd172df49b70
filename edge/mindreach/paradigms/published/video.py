"""Denoised amplitude videos and their flow, through two CNNs and a recurrent network."""

import numpy as np

from mindreach.paradigms.published.pipeline import standardised
from mindreach.paradigms.published.rhythms import RhythmPipeline, flow_pictures, pictures


def streams(values: np.ndarray, channels: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of hops (..., 2, n_bands, n_channels) to the later frame and the flow into it.

    These are (..., grid, grid, n_bands) and (..., grid, grid, 3 * n_bands).
    """
    frames = pictures(values, channels)
    flow = np.moveaxis(flow_pictures(frames)[..., 0, :, :, :, :], -4, -2)
    return np.moveaxis(frames[..., 1, :, :, :], -3, -1), flow.reshape(*flow.shape[:-2], -1)


class Video(RhythmPipeline):
    """The signal path of ``video-gru`` and ``video-lstm`` (Tan et al., arXiv:1807.10641)."""

    def encode(self, signal: np.ndarray, learn: bool) -> np.ndarray:
        (denoised,) = self.models["denoiser"](standardised(signal, self.arrays["spread"]))
        return self.models["encoder"](*streams(self.last_two_hops(denoised.T), self.channels))[0]


PIPELINE = Video
