"""The linear model of a person's imagery. Its priors were chosen on the development splits.

docs/benchmarks.md describes those splits.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, product

import numpy as np

from mindreach.paradigms.calibration import validation
from mindreach.paradigms.calibration.grouped_ridge import fit_variances, ridge
from mindreach.paradigms.classes import is_rest
from mindreach.paradigms.imagery.network import class_map, plain_name
from mindreach.signal.montage import mirror_name

_NETWORK_TRUST = 0.4  # the prior mean of the weight on its logits
_NETWORK_VARIANCE = 0.04
_PAIR_VARIANCE = 0.6  # of a pair of channels against one channel's power
_SHORT_SPAN_VARIANCE = 0.1  # against the whole window's
_UNLIKELY_SYMMETRY_VARIANCE = 0.3
_FACTOR_SPREAD = 0.6  # standard deviation of a log variance
_SHORT_SPANS_SPREAD = 1.5  # the same, shared by all short spans
_MAX_TRIALS_FOR_VARIANCES = 500


@dataclass(frozen=True)
class ImageryTrials:
    """Epochs as features, each less the mean of its recording."""

    tangents: np.ndarray
    """(n_trials, n_spans, n_bands, n_pairs)"""
    logits: np.ndarray
    """(n_trials, n_network_classes)"""
    labels: np.ndarray
    """(n_trials,) class indices"""
    files: np.ndarray
    """(n_trials,) recording indices"""

    def where(self, chosen: np.ndarray) -> "ImageryTrials":
        """The trials in an (n_trials,) mask."""
        return ImageryTrials(*(array[chosen] for array in vars(self).values()))

    def of_classes(self, indices: Sequence[int]) -> "ImageryTrials":
        """The trials of these classes, relabelled by their place in ``indices``."""
        kept = self.where(np.isin(self.labels, indices))
        return replace(kept, labels=np.array([indices.index(label) for label in kept.labels]))

    @property
    def features(self) -> np.ndarray:
        """(n_trials, n_features): the tangent vectors, flattened, then the logits."""
        return np.column_stack([self.tangents.reshape(len(self.labels), -1), self.logits])


class ImageryModel:
    """Hierarchical ridge regression from tangent vectors and the network's logits to classes.

    The network gives the starting answer, and the person's own trials correct it::

        W = W0 + V X^T (X V X^T + N)^-1 (Y - X W0)

    X holds the centred features, with tangent vectors as in Barachant et al. (2012), and Y the
    centred one-hot classes. The prior mean W0 passes on the network's logits. N is each trial's
    noise, which balances the classes. The diagonal V has one variance for each span, band and kind
    of entry, fitted by marginal likelihood in ``grouped_ridge``. Entries are first folded into sums
    and differences across the midline, since left against right lies in the differences.
    """

    def __init__(
        self, classes: Sequence[str], channels: Sequence[str], network_classes: Sequence[str]
    ) -> None:
        self._mapping = class_map(network_classes, classes)
        rows, columns = np.triu_indices(len(channels))
        self._partner = _mirror_partners(channels)
        self._is_difference = self._partner < np.arange(len(rows))
        # Kinds of entry: a power or a pair, alike on both sides or differing between them.
        self._kind = np.where(rows == columns, 0, 2) + np.where(self._is_difference, 1, 0)
        names = {plain_name(name) for name in classes}
        if names == {"left", "right"}:
            self._symmetry = [_UNLIKELY_SYMMETRY_VARIANCE, 1.0]
        elif any(map(is_rest, classes)) and not names & {"left", "right"}:
            self._symmetry = [1.0, _UNLIKELY_SYMMETRY_VARIANCE]
        else:
            self._symmetry = [1.0, 1.0]

    def fit(self, trials: ImageryTrials) -> tuple[np.ndarray, np.ndarray]:
        """Weights (n_features, n_classes) and bias (n_classes,) for ``trials.features``.

        The scores that they give sum to zero.
        """
        n_logits, n_classes = self._mapping.shape
        balance = validation.balance(trials.labels)
        shape = trials.tangents.shape[1:]
        logits = trials.logits - trials.logits.sum(axis=1, keepdims=True) / max(n_logits, 1)
        features = replace(trials, tangents=self._fold(trials.tangents), logits=logits).features
        centre = np.average(features, axis=0, weights=balance)
        features -= centre
        n_tangent = features.shape[1] - n_logits
        prior = np.vstack([np.zeros((n_tangent, n_classes)), _NETWORK_TRUST * self._mapping])
        targets = np.sqrt(2) * (np.eye(n_classes)[trials.labels] - 1 / n_classes) - features @ prior
        variances = self._variances(shape, features, targets, 1 / balance)
        weights = prior + ridge(features, targets, variances, 1 / balance)
        bias = -centre @ weights
        unfolded = self._fold(weights[:n_tangent].T.reshape(n_classes, *shape))
        return np.vstack([unfolded.reshape(n_classes, -1).T, weights[n_tangent:]]), bias

    def _fold(self, entries: np.ndarray) -> np.ndarray:
        """Each entry and its mirror image become their sum and difference. Its own inverse."""
        paired = self._partner != np.arange(len(self._partner))
        mixed = entries[..., self._partner] + np.where(self._is_difference, -1, 1) * entries
        return np.where(paired, mixed / np.sqrt(2), entries)

    def _variances(
        self, shape: tuple[int, ...], features: np.ndarray, targets: np.ndarray, noise: np.ndarray
    ) -> np.ndarray:
        """One group for each span, band and kind of entry, and one for the network."""
        n_spans, n_bands, _ = shape
        n_groups = n_spans * n_bands * 4
        n_tangent = int(np.prod(shape))
        group_of = np.full(features.shape[1], n_groups)
        group_of[:n_tangent] = (4 * np.arange(n_spans * n_bands)[:, None] + self._kind).ravel()

        # Scaled so that the prior gives each span's features a total variance of one.
        by_kind = np.outer([1, _PAIR_VARIANCE], self._symmetry).ravel()
        spread = features[:, :n_tangent].var(axis=0).reshape(shape)
        totals = (spread * by_kind[self._kind]).sum(axis=(1, 2))
        scales = np.append(np.repeat(1 / (totals + 1e-9), 4 * n_bands), 1.0)

        latest = slice(-_MAX_TRIALS_FOR_VARIANCES, None)
        kernels = np.empty((n_groups + 1, len(noise[latest]), len(noise[latest])), np.float32)
        for group, scale in enumerate(scales):
            block = (features[latest, group_of == group] * np.sqrt(scale)).astype(np.float32)
            kernels[group] = block @ block.T
        priors = self._priors(n_spans, n_bands)
        return (fit_variances(kernels, targets[latest], noise[latest], *priors) * scales)[group_of]

    def _priors(self, n_spans: int, n_bands: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The design, mean and covariance of the log factors, ending with network and noise."""
        spans = [1.0] + [_SHORT_SPAN_VARIANCE] * (n_spans - 1)
        families = [spans, [1.0] * n_bands, [1.0, _PAIR_VARIANCE], self._symmetry]
        mean = np.log(np.concatenate([*families, [_NETWORK_VARIANCE, 1.0]]))
        covariance = np.eye(len(mean)) * _FACTOR_SPREAD**2
        covariance[1:n_spans, 1:n_spans] += _SHORT_SPANS_SPREAD**2
        covariance[-2, -2] = 4  # room to overrule a network whose class names do not fit
        rows = np.split(np.eye(len(mean)), np.cumsum([len(family) for family in families]))
        design = [sum(factors) for factors in product(*rows[:-1])]
        return np.array([*design, *rows[-1]]), mean, covariance


def _mirror_partners(channels: Sequence[str]) -> np.ndarray:
    """For each upper-triangle entry, its mirror image; itself where the montage has none."""
    pairs = [frozenset(pair) for pair in combinations_with_replacement(channels, 2)]
    index = {pair: at for at, pair in enumerate(pairs)}
    return np.array([index.get(frozenset(map(mirror_name, pair)), index[pair]) for pair in pairs])
