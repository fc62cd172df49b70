"""The linear model of a person's imagery. Its priors were chosen on the development splits.

docs/benchmarks-decoders.md describes those splits.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, product

import numpy as np

from mindreach.paradigms.calibration import validation
from mindreach.paradigms.calibration.grouped_ridge import fit_variances
from mindreach.paradigms.classes import is_rest
from mindreach.paradigms.imagery.network import are_sides, class_map, plain_name
from mindreach.signal.montage import mirror_name

# The prior mean of the weight on the network's logits. Only sides carry over well to new people.
_TRUST_IN_SIDES = 0.45
_TRUST_IN_THE_REST = 0.2
_NETWORK_VARIANCE = 0.005
_NETWORK_SPREAD = 3.0  # room to overrule a network that does not fit this person
_OWN_VARIANCE = 0.05  # for each electrode: the more there are, the more the network misses
_BIAS_VARIANCE = 1.0
_SIDES_BIAS_VARIANCE = 0.05  # left and right lie about evenly round a recording's mean
_LASTING_SHARE = (
    0.6  # of a pattern's variance. The remainder halves from one recording to the next.
)
_PAIR_VARIANCE = 0.6  # of a pair of channels against one channel's power
_SHORT_SPAN_VARIANCE = 0.07  # against the whole window's
_UNLIKELY_SYMMETRY_VARIANCE = 0.3
_FACTOR_SPREAD = 0.5  # standard deviation of a log variance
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

        W = W0 + V X^T k (X V X^T * K + N)^-1 (Y - X W0)

    X holds the features, with tangent vectors as in Barachant et al. (2012), and Y the centred
    one-hot classes. The prior mean W0 passes on the network's logits. N is each trial's noise,
    which balances the classes. K says how alike the patterns of two recordings are, and k how alike
    each is to the next to come, so that later ones count for more. The diagonal V has one variance
    for each span, band and kind of entry, fitted by marginal likelihood in ``grouped_ridge``. It is
    small, so that a few trials change little. Entries are first folded into sums and differences
    across the midline, since left against right lies in the differences.
    """

    def __init__(
        self, classes: Sequence[str], channels: Sequence[str], network_classes: Sequence[str]
    ) -> None:
        self._network_prior = _trust(network_classes) @ class_map(network_classes, classes)
        self._own_variance = _OWN_VARIANCE * len(channels)
        rows, columns = np.triu_indices(len(channels))
        self._partner = _mirror_partners(channels)
        self._is_difference = self._partner < np.arange(len(rows))
        # Kinds of entry: a power or a pair, alike on both sides or differing between them.
        self._kind = np.where(rows == columns, 0, 2) + np.where(self._is_difference, 1, 0)
        names = {plain_name(name) for name in classes}
        self._bias_variance = _BIAS_VARIANCE
        if are_sides(classes):
            self._bias_variance = _SIDES_BIAS_VARIANCE
            self._symmetry = [_UNLIKELY_SYMMETRY_VARIANCE, 1.0]
        elif any(map(is_rest, classes)) and not names & {"left", "right"}:
            self._symmetry = [1.0, _UNLIKELY_SYMMETRY_VARIANCE]
        else:
            self._symmetry = [1.0, 1.0]

    def fit(self, trials: ImageryTrials) -> tuple[np.ndarray, np.ndarray]:
        """Weights (n_features, n_classes) and bias (n_classes,) for ``trials.features``.

        The scores that they give sum to zero.
        """
        n_logits, n_classes = self._network_prior.shape
        noise = 1 / validation.balance(trials.labels)
        shape = trials.tangents.shape[1:]
        logits = trials.logits - trials.logits.sum(axis=1, keepdims=True) / max(n_logits, 1)
        features = replace(trials, tangents=self._fold(trials.tangents), logits=logits).features
        n_tangent = features.shape[1] - n_logits
        targets = np.sqrt(2) * (np.eye(n_classes)[trials.labels] - 1 / n_classes)
        targets -= logits @ self._network_prior
        order = np.unique(trials.files, return_inverse=True)[1]
        alike = _likeness(order[:, None] - order)
        offset = np.average(targets, axis=0, weights=1 / noise)
        variances = self._variances(shape, features, targets - offset, noise, alike)
        scaled = features * variances
        covariance = scaled @ features.T * alike + self._bias_variance + np.diag(noise)
        dual = np.linalg.solve(covariance, targets)
        weights = scaled.T @ (_likeness(order.max() + 1 - order)[:, None] * dual)
        unfolded = self._fold(weights[:n_tangent].T.reshape(n_classes, *shape))
        on_logits = weights[n_tangent:] + self._network_prior
        bias = self._bias_variance * dual.sum(axis=0)
        return np.vstack([unfolded.reshape(n_classes, -1).T, on_logits]), bias

    def _fold(self, entries: np.ndarray) -> np.ndarray:
        """Each entry and its mirror image become their sum and difference. Its own inverse."""
        paired = self._partner != np.arange(len(self._partner))
        mixed = entries[..., self._partner] + np.where(self._is_difference, -1, 1) * entries
        return np.where(paired, mixed / np.sqrt(2), entries)

    def _variances(
        self,
        shape: tuple[int, ...],
        features: np.ndarray,
        targets: np.ndarray,
        noise: np.ndarray,
        alike: np.ndarray,
    ) -> np.ndarray:
        """One group for each span, band and kind of entry, and one for the network."""
        n_spans, n_bands, _ = shape
        n_groups = n_spans * n_bands * 4
        n_tangent = int(np.prod(shape))
        group_of = np.full(features.shape[1], n_groups)
        group_of[:n_tangent] = (4 * np.arange(n_spans * n_bands)[:, None] + self._kind).ravel()

        # Scaled so that the prior gives each span's features their total variance.
        by_kind = np.outer([1, _PAIR_VARIANCE], self._symmetry).ravel()
        spread = (features[:, :n_tangent] ** 2).mean(axis=0).reshape(shape)
        totals = (spread * by_kind[self._kind]).sum(axis=(1, 2))
        scales = np.append(np.repeat(self._own_variance / (totals + 1e-9), 4 * n_bands), 1.0)

        latest = slice(-_MAX_TRIALS_FOR_VARIANCES, None)
        kernels = np.empty((n_groups + 1, len(noise[latest]), len(noise[latest])), np.float32)
        for group, scale in enumerate(scales):
            block = (features[latest, group_of == group] * np.sqrt(scale)).astype(np.float32)
            kernels[group] = block @ block.T
        kernels *= alike[latest, latest].astype(np.float32)
        priors = self._priors(n_spans, n_bands)
        return (fit_variances(kernels, targets[latest], noise[latest], *priors) * scales)[group_of]

    def _priors(self, n_spans: int, n_bands: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The design, mean and covariance of the log factors, ending with network and noise."""
        spans = [1.0] + [_SHORT_SPAN_VARIANCE] * (n_spans - 1)
        families = [spans, [1.0] * n_bands, [1.0, _PAIR_VARIANCE], self._symmetry]
        mean = np.log(np.concatenate([*families, [_NETWORK_VARIANCE, 1.0]]))
        covariance = np.eye(len(mean)) * _FACTOR_SPREAD**2
        covariance[1:n_spans, 1:n_spans] += _SHORT_SPANS_SPREAD**2
        covariance[-2, -2] = _NETWORK_SPREAD**2
        rows = np.split(np.eye(len(mean)), np.cumsum([len(family) for family in families]))
        design = [sum(factors) for factors in product(*rows[:-1])]
        return np.array([*design, *rows[-1]]), mean, covariance


def _trust(network_classes: Sequence[str]) -> np.ndarray:
    """(n_network_classes, n_network_classes): scales left against right, and all else."""
    sides = np.array([{"left": -1, "right": 1}.get(plain_name(n), 0) for n in network_classes])
    extra = (_TRUST_IN_SIDES - _TRUST_IN_THE_REST) * (np.count_nonzero(sides) == 2)
    return _TRUST_IN_THE_REST * np.eye(len(sides)) + extra * np.outer(sides, sides) / 2


def _likeness(recordings_apart: np.ndarray) -> np.ndarray:
    return _LASTING_SHARE + (1 - _LASTING_SHARE) * 0.5 ** np.abs(recordings_apart)


def _mirror_partners(channels: Sequence[str]) -> np.ndarray:
    """For each upper-triangle entry, its mirror image; itself where the montage has none."""
    pairs = [frozenset(pair) for pair in combinations_with_replacement(channels, 2)]
    index = {pair: at for at, pair in enumerate(pairs)}
    return np.array([index.get(frozenset(map(mirror_name, pair)), index[pair]) for pair in pairs])
