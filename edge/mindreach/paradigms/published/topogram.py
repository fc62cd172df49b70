"""Maps of mu power against a baseline, each judged by a CNN (Nasybullin and Kurkin)."""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mindreach.paradigms.published.pipeline import Parts, Pipeline
from mindreach.paradigms.published.rhythms import pictures
from mindreach.signal.settings import HOPS_PER_SECOND

HEIGHT = 63  # pixels
WIDTH = 84  # pixels
JUDGED_HOPS = 6  # their maps span 0.5 to 3.7 s of the window
_MAP_SECONDS = 1.5
_CYCLES = 7
_BASELINE_HOPS = 90
_HEAD_START_HOPS = 9
_MAX_CHANGE = 2.0  # times the baseline


class MorletPower:
    """Power by seven-cycle Morlet wavelets, averaged over the frequencies in ``hertz``.

    It is late by a third of a second: half a wavelet.
    """

    def __init__(self, hertz: np.ndarray, n_channels: int, hop_samples: int) -> None:
        times = np.arange(-hop_samples, hop_samples + 1)[:, None] / (HOPS_PER_SECOND * hop_samples)
        phases = 2 * np.pi * hertz * times
        envelopes = np.exp(-((phases / _CYCLES) ** 2) / 2)
        self._wavelets = envelopes / envelopes.sum(axis=0) * np.exp(1j * phases)
        self._history = np.zeros((n_channels, 2 * hop_samples))

    def push(self, signal: np.ndarray) -> np.ndarray:
        """(n_channels, n) microvolts to (n_channels, n) square microvolts."""
        samples = np.concatenate([self._history, signal], axis=1)
        self._history = samples[:, signal.shape[1] :]
        windows = np.ascontiguousarray(sliding_window_view(samples, len(self._wavelets), axis=1))
        return (np.abs(windows @ self._wavelets) ** 2).mean(axis=-1)


class MuChange:
    """Event-related desynchronisation: the change in mu power from a baseline.

    The device is not told when a trial starts, so the baseline is a running mean.
    """

    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        hop_samples = int(arrays["hop_samples"])
        self._cleaner = arrays["cleaner"]
        self._morlet = MorletPower(arrays["hertz"], len(self._cleaner), hop_samples)
        self._baseline = arrays["baseline"].astype(float)
        self._weight = _HEAD_START_HOPS
        length = round(_MAP_SECONDS * HOPS_PER_SECOND * hop_samples)
        self._power = np.tile(self._baseline[:, None], length)

    def push(self, signal: np.ndarray, learn: bool) -> np.ndarray:
        """(2, n_channels): the absolute change, in units of the mean baseline, and the relative."""
        power = self._morlet.push(self._cleaner @ signal)
        self._power = np.concatenate([self._power[:, power.shape[1] :], power], axis=1)
        if learn:
            self._weight = min(self._weight + 1, _BASELINE_HOPS)
            limited = np.minimum(power.mean(axis=1), 5 * self._baseline)
            self._baseline += (limited - self._baseline) / self._weight
        change = self._power.mean(axis=1) - self._baseline
        both = np.array([change / self._baseline.mean(), change / self._baseline])
        return np.clip(both, -_MAX_CHANGE, _MAX_CHANGE)


def topograms(values: np.ndarray, channels: tuple[str, ...]) -> np.ndarray:
    """(n, n_channels) to grey images (n, 63, 84, 1), with the head in the middle."""
    margin = (WIDTH - HEIGHT) // 2
    margins = [(0, 0), (0, 0), (margin, WIDTH - HEIGHT - margin)]
    return np.pad(pictures(values, channels, HEIGHT), margins)[..., None]


class Topogram(Pipeline):
    """The signal path of both topogram methods (Nasybullin and Kurkin, arXiv:2604.04313)."""

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        self._change = MuChange(self.arrays)

    def encode(self, signal: np.ndarray, learn: bool) -> np.ndarray:
        images = topograms(self._change.push(signal, learn), self.channels)
        return np.mean([self.models["classifier"](image)[0] for image in images], axis=0)

    def scores(self) -> np.ndarray:
        return np.mean(list(self.window)[-JUDGED_HOPS:], axis=0)


PIPELINE = Topogram
