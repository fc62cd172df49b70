"""Boosted trees as three arrays, so that the device needs no XGBoost."""

import numpy as np


def tree_margins(
    features: np.ndarray, split_on: np.ndarray, split_at: np.ndarray, leaves: np.ndarray
) -> np.ndarray:
    """(n_samples, n_features) to the summed leaves, (n_samples, n_outputs).

    Each array is (n_rounds, n_outputs, nodes). Trees are complete: the children of node i are
    2i + 1, taken below the threshold, and 2i + 2.
    """
    n_splits = split_on.shape[-1]
    trees = np.arange(leaves[..., 0].size)
    rows = features.shape[1] * np.arange(len(features))[:, None]
    nodes = np.zeros((len(features), len(trees)), np.intp)
    for _ in range(n_splits.bit_length()):
        at = trees * n_splits + nodes
        nodes = 2 * nodes + 1 + (features.take(rows + split_on.take(at)) >= split_at.take(at))
    reached = leaves.take(trees * (n_splits + 1) + nodes - n_splits)
    return reached.reshape(len(features), *leaves.shape[:2]).sum(axis=1)
