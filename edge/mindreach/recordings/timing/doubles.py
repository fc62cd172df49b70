"""Rows that were written twice, one by one or in overlapping blocks."""

import numpy as np

_MAX_COPIES = 4  # in a row; more is a flat signal
_CHANCE_SHARE = 0.1


def digests_of(samples: np.ndarray) -> np.ndarray:
    """(n_rows,) integers that are equal only where the (n_rows, n_channels) samples are."""
    bits = np.ascontiguousarray(samples, float).view(np.uint64)
    odd = 2 * np.arange(bits.shape[1], dtype=np.uint64) + np.uint64(1)
    mixed = (bits ^ (bits >> np.uint64(32))) * (odd * np.uint64(0x9E3779B97F4A7C15))
    digests: np.ndarray = (mixed ^ (mixed >> np.uint64(29))).sum(axis=1)
    return digests


def originals(
    digests: np.ndarray, counter: np.ndarray | None, seconds: np.ndarray | None
) -> np.ndarray:
    """(n_rows,): for a double, the row that it copies; for any other row, itself.

    A double has the samples of an earlier row, and its count or its time stamp too.
    """
    rows = np.arange(len(digests))
    run = np.cumsum(np.append(0, digests[1:] != digests[:-1]))
    lively = rows[np.bincount(run)[run] <= _MAX_COPIES]
    n_distinct = len(np.unique(digests[lively]))
    if n_distinct == len(lively):
        return rows
    for clock in (seconds, counter):
        if clock is None:
            continue
        first = rows.copy()
        first[lively] = lively[_first_like(digests[lively], clock[lively])]
        n_kept = np.count_nonzero(first[lively] == lively)
        first = np.where(rows - first < n_kept / 2, first, rows)  # else the whole file loops
        kept = first == rows
        # Coarse samples are often alike by chance, so then the stamps alone must bear it out.
        n_by_chance = n_kept - n_distinct
        is_proved = n_by_chance < min(_CHANCE_SHARE * n_kept, np.count_nonzero(~kept)) or (
            clock is seconds and (np.diff(clock[kept]) > 0).all()
        )
        if is_proved and not kept.all():
            return first
    return rows


def _first_like(digests: np.ndarray, clock: np.ndarray) -> np.ndarray:
    order = np.lexsort((digests, clock))
    differs = (digests[order][1:] != digests[order][:-1]) | (np.diff(clock[order]) != 0)
    starts = np.append(True, differs)
    first = np.empty(len(order), int)
    first[order] = order[starts][starts.cumsum() - 1]
    return first
