"""Brings a recording from a clinical amplifier down to a rate that the filters are made for."""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil

import numpy as np

from mindreach.recordings.recording import Recording
from mindreach.signal.hops import hold_over_gaps
from mindreach.signal.settings import MAX_SFREQ

_ORDER = 6
_CUTOFF = 0.35  # of the new rate, which is 500 Hz or more: the delay is under 4 ms


def downsampled(recording: Recording) -> Recording:
    """Above 1000 Hz, it is filtered causally, as an amplifier would, and every nth sample kept."""
    if recording.sfreq <= MAX_SFREQ:
        return recording
    factor = ceil(recording.sfreq / MAX_SFREQ)
    return replace(
        recording,
        sfreq=recording.sfreq / factor,
        n_samples=ceil(recording.n_samples / factor),
        lost_samples=recording.lost_samples // factor,
        chunks=lambda: _decimated(recording.chunks(), factor),
    )


def _decimated(chunks: Iterator[np.ndarray], factor: int) -> Iterator[np.ndarray]:
    from scipy.signal import butter, sosfilt, sosfilt_zi

    sections = butter(_ORDER, 2 * _CUTOFF / factor, output="sos")
    state = last = None
    n_seen = 0
    for chunk in filter(np.size, chunks):
        if state is None or last is None:
            first_present = np.isfinite(chunk).argmax(axis=1)
            last = np.nan_to_num(chunk[np.arange(len(chunk)), first_present])
            state = sosfilt_zi(sections)[:, None, :] * last[None, :, None]
        held = hold_over_gaps(chunk, last)
        filtered, state = sosfilt(sections, held, zi=state)
        yield np.where(np.isfinite(chunk), filtered, np.nan)[:, -n_seen % factor :: factor]
        last, n_seen = held[:, -1], n_seen + chunk.shape[1]
