"""Scores one flash: a linear discriminant, made robust to artifacts and lost electrodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mindreach.paradigms.evoked.model import (
    LOUDER_THAN_USUAL,
    MAX_MICROVOLTS,
    Contrast,
    ResponseModel,
    enough_channels,
)
from mindreach.selection.evidence import Trial

BIN_SECONDS = 0.045
BIN_STARTS = 0.05 + BIN_SECONDS * np.arange(15)
"""Seconds after the flash."""
_MAX_LLR = 4.0  # no one flash can choose a key
_SHRINKAGE = 0.002
_TAIL = 0.3  # Student's degrees of freedom, as a share of an epoch's size
_REWEIGHTINGS = 3
_SMOOTHNESS_SECONDS = 0.035
_PRIOR_SIZE = ((0.05, 0.2, 0.5, 0.9), (0.02, 1.0, 1.0, 0.3))  # by seconds after the flash
_PRIOR_STEPS = 8


@dataclass(frozen=True)
class _Discriminant:
    precision: np.ndarray
    weights: np.ndarray
    size: float
    """The squared Mahalanobis distance between target and nontarget."""


class P300Model(ResponseModel):
    """Target and nontarget epochs as Student's t distributions with one covariance.

    The covariance is block-Toeplitz and tapered (Sosulski and Tangermann, 2022). The target's
    response is its mean under a smooth prior, whose spread over the scalp is learned. A noisy epoch
    counts for less, and an electrode that is missing from one is marginalised out.

    A trial's ``eeg`` is (n_flashes, n_bins, n_channels), and its ``design`` is 1 for each target.
    """

    max_rows = 3000

    def __init__(self, arrays: dict[str, np.ndarray]) -> None:
        super().__init__(arrays)
        self._nontarget, self._response = arrays["nontarget"], arrays["response"]
        self._covariance = _block_toeplitz(arrays["lags"])
        self._limits = LOUDER_THAN_USUAL**2 * arrays["lags"][0].diagonal()
        self._usual_distance = float(arrays["usual_distance"])
        self._discriminant = lru_cache(32)(self._discriminant_of)

    @classmethod
    def fit(cls, trials: Sequence[Trial]) -> "P300Model":
        epochs = np.concatenate([trial.eeg for trial in trials]).astype(float)
        is_target = np.concatenate([trial.design for trial in trials]) > 0
        whole = np.isfinite(epochs).all(axis=(1, 2))
        epochs, is_target = epochs[whole], is_target[whole]
        weights = np.ones(len(epochs))
        for _ in range(_REWEIGHTINGS):
            shares = np.array([~is_target, is_target]) * weights
            means = np.tensordot(shares / (shares.sum(axis=1, keepdims=True) + 1e-9), epochs, 1)
            noise = epochs - means[is_target.astype(int)]
            lags = _lagged_covariances(noise * np.sqrt(weights)[:, None, None])
            covariance, flat = _block_toeplitz(lags), noise.reshape(len(noise), -1)
            distances = np.einsum("nd,nd->n", flat @ np.linalg.inv(covariance), flat)
            usual = np.median(distances) + 1e-9
            weights = _weight(distances / usual)
        error = covariance * (1 / max(is_target.sum(), 1) + 1 / max((~is_target).sum(), 1))
        return cls(
            {
                "nontarget": means[0],
                "response": _denoised(means[1] - means[0], error, lags[0]),
                "lags": lags,
                "usual_distance": np.array(usual / flat.shape[1]),
            }
        )

    @staticmethod
    def n_attended(trial: Trial) -> int:
        whole = np.isfinite(trial.eeg).all(axis=(1, 2))
        return int(trial.design[whole].sum())

    def llr(self, epoch: np.ndarray) -> float:
        """Target against nontarget, for (n_bins, n_channels) microvolts; 0 if it is withheld."""
        return float(np.clip(self._terms(epoch) @ self.scale, -_MAX_LLR, _MAX_LLR))

    def contrast(self, trial: Trial) -> Contrast:
        return Contrast(np.array([self._terms(epoch) for epoch in trial.eeg]), trial.design > 0)

    def _terms(self, epoch: np.ndarray) -> np.ndarray:
        centred = epoch - self._nontarget
        usable = (np.abs(epoch) <= MAX_MICROVOLTS).all(axis=0)
        usable &= (centred**2).mean(axis=0) <= self._limits
        if not enough_channels(usable):
            return np.zeros(2)
        linear, flat = self._discriminant(usable.tobytes()), centred[:, usable].ravel()
        weight = _weight(flat @ linear.precision @ flat / (len(flat) * self._usual_distance))
        return weight * np.array([flat @ linear.weights, -linear.size / 2])

    def _discriminant_of(self, usable_bytes: bytes) -> _Discriminant:
        kept = np.tile(np.frombuffer(usable_bytes, bool), len(BIN_STARTS))
        precision = np.linalg.inv(self._covariance[np.ix_(kept, kept)])
        response = self._response.ravel()[kept]
        return _Discriminant(precision, precision @ response, response @ precision @ response)


def _weight(distance: np.ndarray) -> np.ndarray:
    """An epoch's say, from its squared distance as a share of the usual."""
    return (_TAIL + 1) / (_TAIL + distance)


def _lagged_covariances(noise: np.ndarray) -> np.ndarray:
    """(n_bins, n_channels, n_channels), by lag. Dividing every lag by one count is the taper."""
    n_epochs, n_bins, n_channels = noise.shape
    lags = np.array(
        [
            noise[:, lag:].reshape(-1, n_channels).T
            @ noise[:, : n_bins - lag].reshape(-1, n_channels)
            for lag in range(n_bins)
        ]
    ) / (n_epochs * n_bins)
    lags[0] += np.diag(_SHRINKAGE * lags[0].diagonal() + 1e-6)
    return lags


def _block_toeplitz(lags: np.ndarray) -> np.ndarray:
    n_bins, n_channels, _ = lags.shape
    both_ways = np.concatenate([lags[:0:-1].swapaxes(1, 2), lags])
    blocks = both_ways[np.subtract.outer(np.arange(n_bins), np.arange(n_bins)) + n_bins - 1]
    return blocks.swapaxes(1, 2).reshape(n_bins * n_channels, -1)


def _denoised(mean: np.ndarray, error: np.ndarray, scalp: np.ndarray) -> np.ndarray:
    """The posterior mean of a (n_bins, n_channels) response, measured with covariance ``error``.

    Its prior is a Gaussian process in time, times a spatial covariance that starts as ``scalp``
    and is fitted by expectation-maximisation.
    """
    times = BIN_STARTS + BIN_SECONDS / 2
    size = np.interp(times, *_PRIOR_SIZE)
    in_time = np.exp(-0.5 * (np.subtract.outer(times, times) / _SMOOTHNESS_SECONDS) ** 2)
    in_time *= np.outer(size, size)
    in_space = scalp * (mean**2).mean() / scalp.diagonal().mean()
    for _ in range(_PRIOR_STEPS):
        precision = np.linalg.inv(np.kron(in_time, in_space) + error)
        dual = (precision @ mean.ravel()).reshape(mean.shape)
        response = in_time @ dual @ in_space
        expected = np.einsum("ts,sctd->cd", in_time, precision.reshape(mean.shape * 2))
        in_space = in_space + in_space @ (dual.T @ in_time @ dual - expected) @ in_space / len(mean)
        in_space = (in_space + in_space.T) / 2
    return response
