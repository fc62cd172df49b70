"""Whether a signal is at its amplifier's limit, or at its file's."""

import numpy as np

FULL_SCALES = tuple(4_500_000 // gain for gain in (24, 12, 8, 6, 4, 2, 1))
"""Microvolts, rising: an ADS1299's 4.5 V reference over each of its gains."""

_LEAST_LIMIT_MICROVOLTS = 185_000.0  # a little under the first, as an amplifier may stop short
_STILL_MICROVOLTS = 0.5  # RMS; under any EEG
_ROUNDING = 1e-4  # of a full scale, for files of 16 bits
_DIGITAL_ROUNDING = 2e-5  # of a file's range: one step of 16 bits
_LIMITED_SHARE = 0.4  # of the samples


def railed(block: np.ndarray, limits: np.ndarray | None = None) -> np.ndarray:
    """(n_channels,) booleans for (n_channels, n) microvolts, which may hold NaN.

    ``limits`` is (n_channels, 2): the least and greatest that the file holds, if it says.
    """
    if limits is None:
        return _at_an_amplifiers_limit(block)
    margin = _DIGITAL_ROUNDING * np.ptp(limits, axis=1, keepdims=True)
    at_limit = (block <= limits[:, :1] + margin) | (block >= limits[:, 1:] - margin)
    # A range that starts at zero says nothing of a channel that is switched off.
    at_limit &= np.abs(block) > margin
    beyond: np.ndarray = at_limit.mean(axis=1) > _LIMITED_SHARE
    return beyond | _at_an_amplifiers_limit(block)


def _at_an_amplifiers_limit(block: np.ndarray) -> np.ndarray:
    """Read from the samples, since files do not give the gain.

    A large offset alone is no fault: 200 mV is past the rail at a gain of 24, and well inside it
    at 12. A railed channel stops dead at a full scale, or is both that large and still.
    """
    size = np.abs(block)
    if not (size > _LEAST_LIMIT_MICROVOLTS).any():
        return np.zeros(len(block), bool)
    size = np.nan_to_num(size, posinf=0.0)
    peak = size.max(axis=1, keepdims=True)
    large = peak[:, 0] > _LEAST_LIMIT_MICROVOLTS
    stops_there = np.count_nonzero(size == peak, axis=1) > 1
    still = np.where(np.isfinite(block), size, peak).std(axis=1) < _STILL_MICROVOLTS
    return large & (still | (is_full_scale(peak) & stops_there))


def is_full_scale(peaks: np.ndarray) -> np.ndarray:
    """(n,) booleans for (n, 1) microvolts."""
    found: np.ndarray = (np.abs(peaks / FULL_SCALES - 1) < _ROUNDING).any(axis=1)
    return found


def full_scale_for(microvolts: float) -> int:
    """The least full scale that holds this much, or else the greatest."""
    fitting = (scale for scale in FULL_SCALES if microvolts <= scale * (1 + _ROUNDING))
    return next(fitting, FULL_SCALES[-1])
