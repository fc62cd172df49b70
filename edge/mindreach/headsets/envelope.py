"""The line under a stream's arrival times, and how sure it is."""

from typing import NamedTuple

import numpy as np

MAX_DRIFT = 0.005  # seconds a second
_STEPS = np.geomspace(1e-6, 2 * MAX_DRIFT, 48)
_DRIFT_STEPS = np.concatenate([-_STEPS[::-1], [0.0], _STEPS])  # finest near the last estimate
_MIN_JITTER_SECONDS = 1e-3
_HOLD_UP_MEDIANS = 4  # an arrival later than this many is counted as no later
_RECENT_SECONDS = 8.0
_RECENT_ERROR_SECONDS = 2e-4  # expected of the earliest of the recent arrivals
_MAX_LIFT_SECONDS = 3e-3


class DriftPrior(NamedTuple):
    """A Cauchy distribution, in seconds a second."""

    centre: float
    width: float


class Envelope(NamedTuple):
    """A line under the arrivals. All but ``drift`` are in seconds."""

    lag: float
    """Its height at the newest arrival."""
    drift: float
    jitter: float
    """How far above it an arrival usually is."""
    error: float
    """The standard error of ``lag``."""
    clearance: float
    """How far above it the earliest of the recent arrivals is."""


def fit_envelope(nominal: np.ndarray, lag: np.ndarray, guess: float, prior: DriftPrior) -> Envelope:
    """Fits (n,) rising seconds of stream, and the (n,) seconds by which each arrival trails them.

    Each drift near ``guess`` is given the highest line that no arrival is under. Moon, Skelly and
    Towsley (1999), "Estimation and removal of clock skew from network delay measurements", take
    the line with the least summed delay D. With exponential delays of unknown scale, a drift's
    likelihood is ``D ** -(n - 1)``; this takes the posterior mean, which also gives an error.
    """
    n = len(nominal)
    age = nominal[-1] - nominal
    drifts = np.clip(guess + _DRIFT_STEPS, -MAX_DRIFT, MAX_DRIFT)
    lags_now = lag + drifts[:, None] * age
    floors = lags_now.min(axis=1)
    delays = lags_now - floors[:, None]
    usual = np.median(delays[delays.sum(axis=1).argmin()]) + _MIN_JITTER_SECONDS
    jitters = np.minimum(delays, _HOLD_UP_MEDIANS * usual).mean(axis=1) + _MIN_JITTER_SECONDS
    weights = (jitters.min() / jitters) ** (n - 1) * _prior_mass(drifts, prior)
    weights /= weights.sum()
    jitter = float(weights @ jitters)

    # Deliveries in step with the sampling are all up to a sample stale for many seconds, which
    # bends the drift. Resting the line on recent arrivals keeps that error from adding up.
    n_recent = max(int((age <= _RECENT_SECONDS).sum()), int(jitter / _RECENT_ERROR_SECONDS))
    recent_floors = lags_now[:, -n_recent:].min(axis=1)
    heights = np.minimum(recent_floors, floors + _MAX_LIFT_SECONDS)
    height = float(weights @ heights)
    variance = weights @ (heights - height) ** 2 + 2 * (jitter / min(n, n_recent)) ** 2
    clearance = float(weights @ recent_floors) - height
    return Envelope(height, float(weights @ drifts), jitter, float(variance**0.5), clearance)


def _prior_mass(drifts: np.ndarray, prior: DriftPrior) -> np.ndarray:
    """The prior's share for each of these rising, unevenly spaced drifts."""
    edges = np.concatenate([drifts[:1], (drifts[1:] + drifts[:-1]) / 2, drifts[-1:]])
    mass: np.ndarray = np.diff(np.arctan((edges - prior.centre) / prior.width))
    return mass + 1e-12
