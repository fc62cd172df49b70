"""Scores any code by its likelihood, from the responses to single flashes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mindreach.paradigms.cvep.design import LEAD_IN, N_KINDS, RESPONSE_SAMPLES
from mindreach.paradigms.evoked.model import (
    LOUDER_THAN_USUAL,
    MAX_MICROVOLTS,
    Contrast,
    ResponseModel,
    enough_channels,
)
from mindreach.selection.evidence import Trial

_LAGS = 10
_N_COMPONENTS = 3
_N_EVENT_TERMS = N_KINDS * RESPONSE_SAMPLES
_RESPONSE_RIDGE = 30.0
_NOISE_RIDGE = 1e-5
_TAIL = 0.5
_NOISE_SAMPLES = 12  # over which a burst of noise is measured
_LOUDNESS_SAMPLES = 24
_CONTRAST_SAMPLES = 60
_UNKNOWN_CODE_MARGIN = 0.15  # of the evidence that a key would be expected to gather


@dataclass(frozen=True)
class _Filters:
    """The model on one set of electrodes."""

    prediction: np.ndarray
    """(_LAGS * n_channels, n_channels): each sample from those before it."""
    whitening: np.ndarray
    """(n_channels, n_channels); the first columns are the response's components."""
    responses: np.ndarray
    """(_N_EVENT_TERMS, n_components)"""


class CvepModel(ResponseModel):
    """Reconvolution (Thielen et al., 2015) in autoregressive noise.

    Each sample is regressed on the EEG before it and on the last 300 ms of events. The response is
    kept to three spatial components, and noisy moments count for less. The regression's moments are
    stored, so it can be solved again for whichever electrodes are working.

    A trial's ``eeg`` is (LEAD_IN + n, n_channels). Its ``design`` is (LEAD_IN + n, 2 + N_DECOYS,
    N_KINDS): the usual events, the attended key's, and the decoys'.
    """

    max_rows = 36_000

    def __init__(self, arrays: dict[str, np.ndarray]) -> None:
        super().__init__(arrays)
        self._moments = arrays["moments"].astype(float)
        self._n_samples = float(arrays["n_samples"])
        self._n_channels = (len(self._moments) - _N_EVENT_TERMS) // (_LAGS + 1)
        power = self._moments.diagonal()[-self._n_channels :] / self._n_samples
        self._limits = LOUDER_THAN_USUAL**2 * power
        self._filters = lru_cache(32)(self._filters_of)

    @classmethod
    def fit(cls, trials: Sequence[Trial]) -> "CvepModel":
        # The first pass knows no events, and only finds which moments are noisy.
        weights = [_whole(trial.eeg).astype(float) for trial in trials]
        quiet = cls._regress(trials, weights, with_events=False)
        filters = quiet._filters(np.ones(quiet._n_channels, bool).tobytes())
        weights = [_innovations(trial.eeg, filters)[1] for trial in trials]
        return cls._regress(trials, weights, with_events=True)

    @classmethod
    def _regress(
        cls, trials: Sequence[Trial], weights: Sequence[np.ndarray], with_events: bool
    ) -> "CvepModel":
        size = _N_EVENT_TERMS + (_LAGS + 1) * trials[0].eeg.shape[1]
        moments, first = np.zeros((size, size)), 0 if with_events else _N_EVENT_TERMS
        for trial, weight in zip(trials, weights, strict=True):
            eeg = np.nan_to_num(trial.eeg).astype(float)
            columns = [_past(eeg)[LEAD_IN - _LAGS :], eeg[LEAD_IN:]]
            if with_events:
                columns.insert(0, _recent(trial.design[:, 1]))
            rows = np.hstack(columns) * np.sqrt(weight)[:, None]
            moments[first:, first:] += rows.T @ rows
        n_samples = max(sum(weight.sum() for weight in weights), 1.0)
        return cls({"moments": moments, "n_samples": np.array(n_samples)})

    @staticmethod
    def n_attended(trial: Trial) -> int:
        return int(_whole(trial.eeg).sum()) // _CONTRAST_SAMPLES

    def llr(self, eeg: np.ndarray, design: np.ndarray) -> np.ndarray:
        """(n, n_codes): each sample's evidence for each code, against a code that is unknown.

        ``eeg`` is (LEAD_IN + n, n_channels), and ``design`` is from ``design_of``.
        """
        terms = self._terms(eeg, design)
        # An unknown code can match a key's for a while by luck. The margin is the same for all.
        margin = _UNKNOWN_CODE_MARGIN * self.scale[1] * terms[..., 1].mean(axis=1, keepdims=True)
        return terms @ self.scale + margin

    def contrast(self, trial: Trial) -> Contrast:
        terms = self._terms(trial.eeg, trial.design)
        n_pieces, n_codes = len(terms) // _CONTRAST_SAMPLES, terms.shape[1]
        pieces = terms[: n_pieces * _CONTRAST_SAMPLES].reshape(-1, _CONTRAST_SAMPLES, n_codes, 2)
        return Contrast(
            pieces.sum(axis=1).reshape(-1, 2), np.tile(np.arange(n_codes) == 0, n_pieces)
        )

    def _terms(self, eeg: np.ndarray, design: np.ndarray) -> np.ndarray:
        terms = np.zeros((len(eeg) - LEAD_IN, design.shape[1] - 1, 2))
        eeg = np.where(np.abs(eeg) <= MAX_MICROVOLTS, eeg, np.nan)
        loudness = sliding_window_view(eeg**2, _LOUDNESS_SAMPLES, axis=0).mean(axis=-1)
        usable = loudness[-len(terms) :] <= self._limits
        recent = _recent(design)
        for channels in filter(enough_channels, np.unique(usable, axis=0)):
            filters, samples = self._filters(channels.tobytes()), (usable == channels).all(axis=1)
            innovations, weights = _innovations(eeg[:, channels], filters)
            expected = recent[samples] @ filters.responses
            seen = innovations[samples, None, : expected.shape[-1]] - expected[:, :1]
            own = expected[:, 1:] - expected[:, :1]
            both = np.stack([(seen * own).sum(axis=-1), -(own**2).sum(axis=-1) / 2], axis=-1)
            terms[samples] = weights[samples, None, None] * both
        return terms

    def _filters_of(self, usable_bytes: bytes) -> _Filters:
        usable = np.frombuffer(usable_bytes, bool)
        kept = np.concatenate([np.ones(_N_EVENT_TERMS, bool), np.tile(usable, _LAGS + 1)])
        moments, n_channels = self._moments[np.ix_(kept, kept)], int(usable.sum())
        ridge = _NOISE_RIDGE * moments.diagonal() + 1e-6
        ridge[:_N_EVENT_TERMS] = _RESPONSE_RIDGE
        moments = moments + np.diag(ridge)
        inputs, outputs = slice(-n_channels), slice(-n_channels, None)
        events, past = slice(_N_EVENT_TERMS), slice(_N_EVENT_TERMS, -n_channels)
        weights = np.linalg.solve(moments[inputs, inputs], moments[inputs, outputs])
        noise = (moments[outputs, outputs] - moments[outputs, inputs] @ weights) / self._n_samples
        whitening = np.linalg.inv(np.linalg.cholesky(noise)).T
        responses = weights[events] @ whitening
        foreseen = np.linalg.solve(moments[past, past], moments[past, events])
        unforeseen = moments[events, events] - moments[events, past] @ foreseen
        components = np.linalg.eigh(responses.T @ unforeseen @ responses)[1][:, ::-1]
        return _Filters(
            weights[_N_EVENT_TERMS:],
            whitening @ components,
            (responses @ components[:, :_N_COMPONENTS]).astype(np.float32),
        )


def _past(eeg: np.ndarray) -> np.ndarray:
    """(n - _LAGS, _LAGS * n_channels): what came before each sample."""
    windows = sliding_window_view(eeg[:-1], _LAGS, axis=0)
    return windows.swapaxes(1, 2).reshape(len(windows), -1)


def _recent(design: np.ndarray) -> np.ndarray:
    """(n, ..., _N_EVENT_TERMS): the events that each sample after the lead-in responds to."""
    windows = sliding_window_view(design[1:], RESPONSE_SAMPLES, axis=0)
    return windows.reshape(*windows.shape[:-2], _N_EVENT_TERMS)


def _whole(eeg: np.ndarray) -> np.ndarray:
    """For each sample after the lead-in, whether it and its past are all there."""
    present = np.isfinite(eeg).all(axis=1)
    return sliding_window_view(np.asarray(present)[LEAD_IN - _LAGS :], _LAGS + 1).min(axis=1)


def _innovations(eeg: np.ndarray, filters: _Filters) -> tuple[np.ndarray, np.ndarray]:
    """After the lead-in: what the past did not predict, whitened, and each sample's weight."""
    white = (eeg[_LAGS:] - _past(eeg) @ filters.prediction) @ filters.whitening
    n_scored, power = len(eeg) - LEAD_IN, np.nan_to_num((white**2).mean(axis=1), nan=1.0)
    lately = sliding_window_view(power, _NOISE_SAMPLES).mean(axis=1)[-n_scored:]
    return np.nan_to_num(white[-n_scored:]), _whole(eeg) * (_TAIL + 1) / (_TAIL + lately)
