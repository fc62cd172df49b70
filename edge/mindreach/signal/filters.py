"""Causal IIR filters that keep their state between blocks.

Importing ``scipy.signal`` takes longer than decoding a two-minute recording, so the few designs
needed are computed here, and the tests hold them to SciPy's.
"""

from collections.abc import Sequence

import numpy as np

from mindreach.signal.settings import Band

_NOTCH_WIDTH_HZ = 3.0


def butterworth(order: int, band: Band, sfreq: float) -> np.ndarray:
    """A Butterworth band-pass of even ``order``, by the bilinear transform.

    ``band`` and ``sfreq`` are in Hz. Gives second-order sections as SciPy lays them out, (order,
    6).
    """
    low, high = np.tan(np.pi * np.asarray(band, dtype=float) / sfreq)
    prototype = np.exp(1j * np.pi * (2 * np.arange(order // 2) + order + 1) / (2 * order))
    half = prototype * (high - low) / 2
    root = np.sqrt(half**2 - low * high)
    poles = np.concatenate([half + root, half - root])
    gain = (high - low) / np.abs(1 - poles) ** 2
    digital = (1 + poles) / (1 - poles)
    zeros = np.zeros(order)
    return np.column_stack([gain, zeros, -gain, zeros + 1, -2 * digital.real, np.abs(digital) ** 2])


def low_pass(order: int, frequency: float, sfreq: float) -> np.ndarray:
    """A Butterworth low-pass of even ``order``, shape (order / 2, 6)."""
    prototype = np.exp(1j * np.pi * (2 * np.arange(order // 2) + order + 1) / (2 * order))
    poles = prototype * np.tan(np.pi * frequency / sfreq)
    digital = (1 + poles) / (1 - poles)
    a1, a2 = -2 * digital.real, np.abs(digital) ** 2
    gain = (1 + a1 + a2) / 4
    return np.column_stack([gain, 2 * gain, gain, np.ones_like(gain), a1, a2])


def high_pass(frequency: float, sfreq: float) -> np.ndarray:
    """A first-order high-pass, which bends slow waves least, shape (1, 6)."""
    warped = np.tan(np.pi * frequency / sfreq)
    gain = 1 / (1 + warped)
    return np.array([[gain, -gain, 0, 1, (warped - 1) * gain, 0]])


def notch(frequency: float, sfreq: float) -> np.ndarray:
    """One second-order section that removes ``frequency``, shape (1, 6)."""
    gain = 1 / (1 + np.tan(np.pi * _NOTCH_WIDTH_HZ / sfreq))
    middle = -2 * gain * np.cos(2 * np.pi * frequency / sfreq)
    return np.array([[gain, middle, gain, 1, middle, 2 * gain - 1]])


class FilterBank:
    """Several cascades of second-order sections, run causally over the same channels.

    Each cascade is (n_sections, 6). Output and next state are linear in input and present state, so
    a whole block through every cascade is one matrix product. A matrix is built once for each block
    length.
    """

    def __init__(self, cascades: Sequence[np.ndarray], n_channels: int) -> None:
        n_sections = max(len(cascade) for cascade in cascades)
        self._sections = np.tile([1.0, 0, 0, 1, 0, 0], (len(cascades), n_sections, 1))
        for padded, cascade in zip(self._sections, cascades, strict=True):
            padded[: len(cascade)] = cascade
        self._state = np.zeros((len(cascades), n_channels, 2 * n_sections))
        self._matrices: dict[int, np.ndarray] = {}

    def process(self, block: np.ndarray) -> np.ndarray:
        """(n_channels, n_samples) to (n_cascades, n_channels, n_samples)."""
        length = block.shape[1]
        if length not in self._matrices:
            self._matrices[length] = self._block_matrix(length)
        inputs = np.empty((*self._state.shape[:2], length + self._state.shape[2]))
        inputs[..., :length] = block
        inputs[..., length:] = self._state
        outputs = inputs @ self._matrices[length]
        self._state = outputs[..., length:]
        return outputs[..., :length]

    def _block_matrix(self, length: int) -> np.ndarray:
        """Row i is the response, and the final state, for a one in input or state i."""
        n_cascades, _, n_states = self._state.shape
        step = self._step_matrix()
        # One row per state, and one for an impulse: later impulses are shifts of it.
        rows = np.tile(np.eye(1 + n_states), (n_cascades, 1, 1))
        matrix = np.zeros((n_cascades, length + n_states, length + n_states))
        impulse = np.empty((n_cascades, length))
        for sample in range(length):
            rows = rows @ step
            impulse[:, sample] = rows[:, 0, 0]
            matrix[:, length:, sample] = rows[:, 1:, 0]
            matrix[:, length - 1 - sample, length:] = rows[:, 0, 1:]
            rows[:, :, 0] = 0
        matrix[:, length:, length:] = rows[:, 1:, 1:]
        for start in range(length):
            matrix[:, start, start:length] = impulse[:, : length - start]
        return matrix

    def _step_matrix(self) -> np.ndarray:
        """[input, state] to [output, next state] for one sample, in transposed direct form II."""
        n_cascades, _, n_states = self._state.shape
        step = np.tile(np.eye(1 + n_states), (n_cascades, 1, 1))
        for index in range(n_states // 2):
            b0, b1, b2, _, a1, a2 = self._sections[:, index].T[..., None]
            first, second = 1 + 2 * index, 2 + 2 * index
            signal = step[..., 0].copy()
            step[..., 0] = b0 * signal + step[..., first]
            step[..., first] = b1 * signal - a1 * step[..., 0] + step[..., second]
            step[..., second] = b2 * signal - a2 * step[..., 0]
        return step
