"""Each rhythm's optical flow as a colour image, through an image network and a recurrent one."""

import numpy as np

from mindreach.decoding.published.pipeline import Parts, Pipeline
from mindreach.decoding.published.rhythms import Rhythms, flow_pictures, pictures, relative


class FlowVideo(Pipeline):
    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        self._channels, self._usual = parts.channels, self.arrays["usual_amplitudes"]
        hop_samples = int(self.arrays["hop_samples"])
        self._rhythms = Rhythms(self.arrays["rhythms"], len(parts.channels), hop_samples)
        self._frame = pictures(np.zeros_like(self._usual), self._channels)

    def encode(self, signal: np.ndarray, learn: bool) -> np.ndarray:
        values = relative(self._rhythms.amplitudes(signal), self._usual).mean(axis=0)
        before, self._frame = self._frame, pictures(values, self._channels)
        return self.models["encoder"](flow_pictures(np.array([before, self._frame]))[0])[0]

    def scores(self) -> np.ndarray:
        return self.recur(self.window)


PIPELINE = FlowVideo
