"""Gives every hop the same number of samples, whatever the headset's rate."""

import numpy as np

from mindreach.signal.front_end import Hop
from mindreach.signal.settings import HOPS_PER_SECOND

_REACH = 6  # samples either side; the output is late by one more than this
_TAPS = np.arange(1 - _REACH, _REACH + 1)
_HISTORY = 2 * _REACH + 1


class Resampler:
    """A causal Lanczos resampler of each hop's first band, too narrow to alias at 125 Hz."""

    def __init__(self, n_channels: int, sfreq: float, hop_samples: int) -> None:
        self._step = sfreq / (HOPS_PER_SECOND * hop_samples)
        self._outputs = np.arange(hop_samples)
        self._history = np.zeros((n_channels, _HISTORY))

    def push(self, hop: Hop) -> np.ndarray:
        """(n_channels, hop_samples) microvolts. Every hop must be pushed, in order."""
        samples = np.concatenate([self._history, hop.bands[0]], axis=1)
        places = self._outputs * self._step - hop.first_sample + _HISTORY - _REACH - 1
        taps = places.astype(int)[:, None] + _TAPS
        distances = places[:, None] - taps
        weights = np.sinc(distances) * np.sinc(distances / _REACH)
        weights /= weights.sum(axis=1, keepdims=True)
        self._history = samples[:, -_HISTORY:]
        self._outputs += len(self._outputs)
        return np.einsum("cnt,nt->cn", samples[:, taps], weights).astype(np.float32)
