"""What a fitted evoked response is, and how its scores become honest likelihoods."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from mindreach.selection.evidence import Trial

Model = TypeVar("Model", bound="ResponseModel")

MAX_MICROVOLTS = 200.0
LOUDER_THAN_USUAL = 4.0
"""An electrode that is this many times its usual RMS is left out for as long as that lasts."""
_CAUTION = 0.9  # a later run is always a little unlike the calibration
_PRIOR_STRENGTH = 2.0


@dataclass(frozen=True)
class Contrast:
    """Scores of stimuli that were attended to, and of ones that were not."""

    terms: np.ndarray
    """(n, 2): the EEG's match to the response, and minus half of the response's own size. If the
    model were exact, their sum would be the log-likelihood ratio."""
    attended: np.ndarray
    """(n,) booleans."""

    @classmethod
    def joined(cls, parts: Sequence["Contrast"]) -> "Contrast":
        terms = np.concatenate([part.terms for part in parts])
        return cls(terms, np.concatenate([part.attended for part in parts]))

    @property
    def counts(self) -> tuple[int, int]:
        return int(self.attended.sum()), int((~self.attended).sum())

    def auc(self, scale: np.ndarray) -> float:
        scores = self.terms @ scale
        others = np.sort(scores[~self.attended])
        below, up_to = (
            np.searchsorted(others, scores[self.attended], side) for side in ("left", "right")
        )
        return float((below + up_to).mean() / (2 * len(others)))

    def auc_error(self, auc: float) -> float:
        """The standard error, by Hanley and McNeil (1982)."""
        n_attended, n_others = self.counts
        spread = auc * (1 - auc)
        spread += (n_attended - 1) * (auc / (2 - auc) - auc**2)
        spread += (n_others - 1) * (2 * auc**2 / (1 + auc) - auc**2)
        return float(np.sqrt(max(spread, 0.0) / (n_attended * n_others)))

    def log_loss(self, scale: np.ndarray) -> float:
        """In nats, with the two kinds weighed alike. Guessing gives 0.69."""
        return float(self._weights @ np.logaddexp(0, -self._signs * (self.terms @ scale)))

    def best_scale(self) -> np.ndarray:
        """The two factors that make held-out ``terms`` a log-likelihood ratio.

        A logistic regression, by Newton's method. It has no intercept, so that a flash whose EEG
        says nothing gives no evidence.
        """
        weights, scale = self._weights * 2 * min(self.counts), np.full(2, 0.5)
        for _ in range(25):
            wrong = 0.5 - 0.5 * np.tanh(self._signs * (self.terms @ scale) / 2)
            slope = self.terms.T @ (weights * self._signs * wrong) - _PRIOR_STRENGTH * (scale - 0.5)
            curve = (self.terms.T * weights * wrong * (1 - wrong)) @ self.terms
            step = np.linalg.solve(curve + _PRIOR_STRENGTH * np.eye(2), slope)
            scale += step / max(1.0, 2 * np.abs(step).max())
        match = max(scale[0], 0.0)
        # Less than this, and keys that nobody attends to would gather evidence.
        return _CAUTION * np.array([match, max(scale[1], match**2 / 2)])

    @property
    def _signs(self) -> np.ndarray:
        return np.where(self.attended, 1.0, -1.0)

    @property
    def _weights(self) -> np.ndarray:
        n_attended, n_others = self.counts
        return np.where(self.attended, 0.5 / max(n_attended, 1), 0.5 / max(n_others, 1))


class ResponseModel(ABC):
    """One person's response to an attended stimulus, and the noise that it lies in."""

    max_rows: int
    """Of trials, that a profile keeps to go on learning from."""

    def __init__(self, arrays: dict[str, np.ndarray]) -> None:
        self.arrays = arrays
        self.scale = arrays.get("scale", np.ones(2)).astype(float)
        """Of a contrast's terms."""

    @classmethod
    @abstractmethod
    def fit(cls: type[Model], trials: Sequence[Trial]) -> Model: ...

    @abstractmethod
    def contrast(self, trial: Trial) -> Contrast: ...

    @staticmethod
    @abstractmethod
    def n_attended(trial: Trial) -> int:
        """How many attended stimuli its contrast will hold, at most."""


def enough_channels(usable: np.ndarray) -> bool:
    """With more than half of them gone, the rest are not to be trusted either."""
    return bool(2 * usable.sum() >= len(usable))
