"""Functions of stacks of symmetric matrices, shape (..., n, n)."""

from collections.abc import Callable
from functools import cache

import numpy as np


def apply(function: Callable[[np.ndarray], np.ndarray], matrices: np.ndarray) -> np.ndarray:
    """The matrix function ``V f(L) V^T`` of each ``V L V^T``. Eigenvalues are kept positive."""
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(np.maximum(values, 1e-12))[..., None, :]) @ vectors.swapaxes(-1, -2)


def mean_power(matrices: np.ndarray) -> np.ndarray:
    """The mean of each diagonal, shape (..., 1, 1)."""
    return (matrices.trace(axis1=-2, axis2=-1) / matrices.shape[-1])[..., None, None]


def regularised(matrices: np.ndarray, share: float) -> np.ndarray:
    """With ``share`` of the mean power added to every channel, so that an inverse exists."""
    return matrices + (share * mean_power(matrices) + 1e-12) * np.eye(matrices.shape[-1])


def tangent_vectors(aligned: np.ndarray, floor: float) -> np.ndarray:
    """Aligned covariances (..., n, n) as tangent vectors (..., n * (n + 1) / 2).

    The Riemannian tangent space at the identity (Barachant et al., 2012): the upper triangle of
    ``log(C + floor * I)``, with entries off the diagonal times sqrt(2), so that lengths are kept.
    """
    rows, columns, weights = _triangle(aligned.shape[-1])
    return apply(lambda values: np.log(values + floor), aligned)[..., rows, columns] * weights


@cache
def _triangle(size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    rows, columns = np.triu_indices(size)
    return rows, columns, np.where(rows == columns, 1.0, np.sqrt(2))
