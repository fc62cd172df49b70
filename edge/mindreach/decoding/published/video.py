"""Denoised amplitude videos and their flow, through two CNNs and a recurrent network."""

import numpy as np

from mindreach.decoding.published.pipeline import Parts, Pipeline, standardised
from mindreach.decoding.published.rhythms import Rhythms, flow_pictures, pictures, relative


def streams(values: np.ndarray, channels: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of moments (..., 2, n_bands, n_channels) to the later frame and the flow into it."""
    frames = pictures(values, channels)
    flow = np.moveaxis(flow_pictures(frames)[..., 0, :, :, :, :], -4, -2)
    return np.moveaxis(frames[..., 1, :, :, :], -3, -1), flow.reshape(*flow.shape[:-2], -1)


class Video(Pipeline):
    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        self._channels, self._usual = parts.channels, self.arrays["usual_amplitudes"]
        hop_samples = int(self.arrays["hop_samples"])
        self._rhythms = Rhythms(self.arrays["rhythms"], len(parts.channels), hop_samples)
        self._pair = np.zeros((2, *self._usual.shape), np.float32)

    def encode(self, signal: np.ndarray, learn: bool) -> np.ndarray:
        (denoised,) = self.models["denoiser"](standardised(signal, self.arrays["spread"]))
        values = relative(self._rhythms.amplitudes(denoised.T), self._usual).mean(axis=0)
        self._pair = np.array([self._pair[1], values])
        return self.models["encoder"](*streams(self._pair, self._channels))[0]

    def scores(self) -> np.ndarray:
        return self.recur(self.window)


PIPELINE = Video
