"""Where a file's rows lie in time, once doubled rows are dropped and gaps are opened."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

MAX_GAP_SAMPLES = 2_000_000
"""In all, unless the file holds more than that. Beyond it, the longest pauses are shortened."""
_SHORTENED_SECONDS = 60
_MAX_CHUNK_SAMPLES = 8192
_ROUNDING_SAMPLES = 0.25


def _no_rows() -> np.ndarray:
    return np.zeros(0, int)


@dataclass(frozen=True)
class Timeline:
    """Places rows, and times on the file's own clock, in seconds from the first sample."""

    sfreq: float
    n_rows: int
    gap_rows: np.ndarray = field(default_factory=_no_rows)
    """(n_gaps,) rising: the row that follows each gap."""
    missing: np.ndarray = field(default_factory=_no_rows)
    """(n_gaps,) samples"""
    skipped_rows: np.ndarray = field(default_factory=_no_rows)
    """Rising: rows that are not samples of their own, being doubled or holding no EEG."""
    stands_for: np.ndarray = field(default_factory=_no_rows)
    """For each skipped row, the row that it doubles; or else itself."""
    stamped_rows: np.ndarray = field(default_factory=_no_rows)
    stamps: np.ndarray = field(default_factory=_no_rows)
    """Rising: the seconds on the file's clock at each of ``stamped_rows``."""
    start_stamp: float | None = None
    """For a file with no stamps: the time of day at which it began, in seconds."""
    unseen: np.ndarray | None = None
    """(n_gaps,) of the missing samples, those that other programs do not count in timing events."""

    @cached_property
    def gaps(self) -> np.ndarray:
        """(n_gaps,) samples left empty: ``missing``, unless that is too many."""
        allowed = max(MAX_GAP_SAMPLES, self.n_rows)
        if self.missing.sum(dtype=float) <= allowed:
            return self.missing
        longest = min(round(_SHORTENED_SECONDS * self.sfreq), allowed // len(self.missing))
        return np.minimum(self.missing, max(longest, 1))

    @property
    def n_lost(self) -> int:
        return int(self.gaps.sum())

    @property
    def n_samples(self) -> int:
        return self.n_rows - len(self.skipped_rows) + self.n_lost

    @property
    def seconds(self) -> float:
        return self.n_samples / self.sfreq

    def n_kept_before(self, rows: ArrayLike) -> np.ndarray:
        return np.asarray(rows) - np.searchsorted(self.skipped_rows, rows)

    def sample_at(self, rows: ArrayLike) -> np.ndarray:
        """A row that is skipped has the place of the next."""
        n_kept = self.n_kept_before(rows)
        n_gaps = np.searchsorted(self.n_kept_before(self.gap_rows), n_kept, "right")
        samples: np.ndarray = n_kept + np.append(0, self.gaps.cumsum())[n_gaps]
        return samples

    def at_row(self, rows: ArrayLike) -> np.ndarray:
        return self.sample_at(rows) / self.sfreq

    def at_elapsed(self, seconds: ArrayLike) -> np.ndarray:
        """For seconds since the first sample, as another program would count them."""
        seconds = np.asarray(seconds, float)
        unseen = np.zeros(len(self.missing)) if self.unseen is None else self.unseen
        seen = self.missing.astype(float) - unseen
        # Where each gap ends by that count, less a little for an onset that was rounded.
        ends = self.n_kept_before(self.gap_rows) + seen.cumsum()
        n_passed = np.searchsorted(ends - _ROUNDING_SAMPLES, seconds * self.sfreq)
        moved = seconds + np.append(0, (self.gaps - seen).cumsum())[n_passed] / self.sfreq
        # A time within a gap that was shortened must not pass the end of it.
        limits = np.append(self.at_row(self.gap_rows), np.inf)[n_passed]
        return np.minimum(moved, limits)

    def row_at(self, samples: np.ndarray) -> np.ndarray:
        """For a file with no skipped rows. A sample in a gap has the row that follows."""
        n_passed = np.searchsorted(self.sample_at(self.gap_rows), samples, "right")
        rows = samples - np.append(0, self.gaps.cumsum())[n_passed]
        return np.minimum(rows, np.append(self.gap_rows, self.n_rows)[n_passed]).astype(int)

    def closed_by_others(self) -> "Timeline":
        """For a file whose events are timed by its rows, as if it had no gaps."""
        return replace(self, unseen=self.missing)

    def with_pauses(self, rows: np.ndarray, missing: np.ndarray) -> "Timeline":
        """With gaps that other programs do count. A clock may have shown the same ones."""
        gap_rows = np.union1d(self.gap_rows, rows)
        known, paused = np.zeros((2, len(gap_rows)), int)
        known[np.searchsorted(gap_rows, self.gap_rows)] = self.missing
        paused[np.searchsorted(gap_rows, rows)] = missing
        longer = np.maximum(known, paused)
        return replace(self, gap_rows=gap_rows, missing=longer, unseen=longer - paused)

    def at_stamp(self, stamps: ArrayLike) -> np.ndarray:
        """For seconds on the file's own clock; NaN where they lie outside the recording.

        Each goes to the nearest sample, so that a drifting clock cannot move it off its EEG.
        """
        stamps = np.asarray(stamps, float)
        if not len(self.stamps):
            start = np.nan if self.start_stamp is None else self.start_stamp
            seconds = self.at_elapsed(stamps - start)
            return np.where((seconds >= 0) & (seconds <= self.seconds), seconds, np.nan)
        inside = stamps.clip(self.stamps[0], self.stamps[-1])
        samples = np.interp(inside, self.stamps, self.sample_at(self.stamped_rows))
        beyond = (stamps - inside).clip(-1e12, 1e12)
        samples = np.rint(samples + beyond * self.sfreq) + 0.0  # no negative zero
        return np.where((samples >= 0) & (samples < self.n_samples), samples / self.sfreq, np.nan)

    def spread(self, blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """The file's rows, as (n_channels, n) blocks, in their places: with NaN in the gaps."""
        if not len(self.gap_rows) and not len(self.skipped_rows):
            yield from blocks
            return
        first_row = start = 0
        for block in blocks:
            rows = first_row + np.arange(block.shape[1])
            first_row += block.shape[1]
            kept = self.n_kept_before(rows + 1) > self.n_kept_before(rows)
            places, samples = self.sample_at(rows[kept]), block[:, kept]
            while len(places) and start <= places[-1]:
                stop = min(places[-1] + 1, start + _MAX_CHUNK_SAMPLES)
                here = slice(*np.searchsorted(places, [start, stop]))
                chunk = np.full((len(block), stop - start), np.nan)
                chunk[:, places[here] - start] = samples[:, here]
                start = stop
                yield chunk


def gaps_in(lost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where (n,) counts of lost samples come to one or more, and those counts."""
    counts = np.rint(np.nan_to_num(lost).clip(0, 1e15)).astype(int)
    places = np.flatnonzero(counts)
    return places, counts[places]
