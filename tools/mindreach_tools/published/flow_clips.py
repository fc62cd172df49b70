"""A lesson's trials as videos of optical flow, each resampled 50 times."""

import numpy as np

from mindreach.paradigms.published.rhythms import flow_pictures, pictures
from mindreach.signal.settings import WINDOW_HOPS
from mindreach_tools.published.amplitudes import amplitudes
from mindreach_tools.published.lesson import Lesson

_RESAMPLES = 50


class FlowClips:
    """The paper does not say how it resamples. Here each frame averages a bootstrap of its hop."""

    def __init__(self, lesson: Lesson) -> None:
        self._lesson, n = lesson, lesson.signal.hop_samples
        values, self.arrays = amplitudes(lesson, lesson.signal.hops)
        shares = lesson.random.multinomial(n, np.full(n, 1 / n), _RESAMPLES) / n
        self._frames = np.einsum("rn,hnbc->rhbc", shares.astype(np.float32), values, optimize=True)

    def videos(self, size: int) -> list[np.ndarray]:
        """13 frames to 12 of flow, (size, 12, n_bands, 32, 32, 3), and their labels."""
        ends, labels = self._lesson.draw(size)
        return [self._flow(self._lesson.signal.windows(ends, WINDOW_HOPS + 1)), labels]

    def images(self, size: int) -> list[np.ndarray]:
        """One rhythm at one moment of a trial, (size, 32, 32, 3), and its label."""
        (ends, labels), random = self._lesson.draw(size), self._lesson.random
        hops = self._lesson.signal.windows(ends - random.integers(WINDOW_HOPS, size=size), 2)
        bands = random.integers(self._frames.shape[2], size=size)
        values = self._values(hops)[np.arange(size), :, bands, None]
        return [flow_pictures(pictures(values, self._lesson.signal.channels))[:, 0, 0], labels]

    def _flow(self, hops: np.ndarray) -> np.ndarray:
        # One at a time, the working arrays stay in the processor's cache.
        channels = self._lesson.signal.channels
        return np.array([flow_pictures(pictures(clip, channels)) for clip in self._values(hops)])

    def _values(self, hops: np.ndarray) -> np.ndarray:
        return self._frames[self._lesson.random.integers(_RESAMPLES, size=(len(hops), 1)), hops]
