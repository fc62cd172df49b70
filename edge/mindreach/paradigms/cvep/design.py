"""Turns the bits that were shown into the events that the brain responds to."""

import numpy as np

SFREQ = 120.0
"""Of the grid on which EEG and events meet."""
RESPONSE_SAMPLES = 36
LEAD_IN = RESPONSE_SAMPLES
"""Samples that come before any that are scored, for the responses and the noise to carry over."""
N_KINDS = 4
N_DECOYS = 2
_MASKED_BITS = 7  # the first flashes are partly lost in the response to the flicker's start


def events_of(lit: np.ndarray, starts_run: bool) -> np.ndarray:
    """(..., n_bits, N_KINDS) from (..., n_bits) ones and zeros, dark before the first.

    The kinds are: the light comes on; it stays on; it comes on after just one dark bit; and the
    flicker begins.
    """
    padded = np.concatenate([np.zeros((*lit.shape[:-1], 2)), lit], axis=-1)
    now, last, before_last = padded[..., 2:], padded[..., 1:-1], padded[..., :-2]
    begins = np.zeros_like(now)
    begins[..., :1] = starts_run
    onsets = now * (1 - last)
    return np.stack([onsets, now * last, onsets * before_last, begins], axis=-1)


def usual_events(codes: np.ndarray) -> np.ndarray:
    """(2, N_KINDS): the mean over (n_codes, n_bits) codes, at even bits and at odd ones.

    This is what any such code brings, so it says nothing about which is being looked at.
    """
    n_bits = codes.shape[1]
    cycle = events_of(np.tile(codes, 4), starts_run=False)[:, 2 * n_bits :]
    return cycle.reshape(len(codes), n_bits, 2, N_KINDS).mean(axis=(0, 1))


def on_grid(events: np.ndarray, places: np.ndarray, n_samples: int) -> np.ndarray:
    """(n_samples, n, N_KINDS) from (n, n_bits, N_KINDS) events at (n_bits,) fractional samples.

    One that falls between two samples is shared by them, so that any screen's rate will do.
    """
    grid = np.zeros((n_samples + 2, *events.shape[::2]), np.float32)
    inside = (places > -1) & (places < n_samples)
    by_bit, places = events.swapaxes(0, 1)[inside], places[inside]
    before = np.floor(places).astype(int)
    share = (places - before)[:, None, None]
    np.add.at(grid, before + 1, (1 - share) * by_bit)
    np.add.at(grid, before + 2, share * by_bit)
    return grid[1:-1]


def design_of(
    lit: np.ndarray, steps: np.ndarray, places: np.ndarray, usual: np.ndarray, n_samples: int
) -> np.ndarray:
    """(n_samples, 1 + n, N_KINDS): the usual events, then those of each row of ``lit``.

    ``lit`` is (n, n_bits), and ``steps`` and ``places`` give each bit's number and its sample.
    """
    events = events_of(lit, starts_run=bool(len(steps)) and steps[0] == 0)
    common = usual[steps % 2]
    common[:, -1] = events[0, :, -1]
    events = np.concatenate([common[None], events])
    events[..., :-1] *= np.minimum((steps[:, None] + 1) / _MASKED_BITS, 1.0)
    return on_grid(events, places, n_samples)


def with_decoys(lit: np.ndarray) -> np.ndarray:
    """(1 + N_DECOYS, n_bits): one key's bits, then codes that are like it and were not shown."""
    return np.array([np.roll(lit, 10 * shift) for shift in range(1 + N_DECOYS)])
