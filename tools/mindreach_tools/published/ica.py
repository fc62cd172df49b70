"""Artifact removal by independent components, fitted here and applied on the device as a matrix."""

import warnings

import numpy as np
from scipy.stats import kurtosis
from sklearn.decomposition import FastICA
from sklearn.exceptions import ConvergenceWarning

_ARTIFACT_KURTOSIS = 5.0  # excess; blinks and heartbeats are far above it, rhythms below
_MAX_SAMPLES = 100_000
_EMPTY_DIRECTION = 1e-6  # of the strongest; a common average reference leaves one


def artifact_remover(samples: np.ndarray, seed: int) -> tuple[np.ndarray, int]:
    """From (n_samples, n_channels): the matrix, and how many components it takes out.

    Those are the spikiest, and at most a quarter, so that few electrodes are not left with nothing.
    """
    samples = samples[:: 1 + len(samples) // _MAX_SAMPLES].astype(float)
    powers = np.linalg.eigvalsh(samples.T @ samples)
    rank = int((powers > _EMPTY_DIRECTION * powers[-1]).sum())
    identity = np.eye(len(powers))
    if rank < 4:
        return identity, 0
    ica = FastICA(rank, random_state=seed)
    with warnings.catch_warnings():
        # Gaussian components never settle, and are not the ones that are wanted.
        warnings.simplefilter("ignore", ConvergenceWarning)
        kurtoses = kurtosis(ica.fit_transform(samples))
    removed = [at for at in np.argsort(-kurtoses)[: rank // 4] if kurtoses[at] > _ARTIFACT_KURTOSIS]
    return identity - ica.mixing_[:, removed] @ ica.components_[removed], len(removed)
