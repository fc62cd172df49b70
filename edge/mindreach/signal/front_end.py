"""Samples to hops: filtered, judged and summarised. Every use of EEG starts here."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mindreach.errors import RecordingError
from mindreach.signal import quality
from mindreach.signal.filters import FilterBank, butterworth
from mindreach.signal.glitches import repair_glitches
from mindreach.signal.hops import HopSplitter, hold_over_gaps
from mindreach.signal.offsets import OffsetRemover
from mindreach.signal.settings import MAX_SFREQ, MIN_SFREQ, FeatureSettings

_WILDEST_MICROVOLTS = 1e9  # far past any amplifier; squares of it still fit a float


@dataclass(frozen=True)
class Hop:
    """A third of a second of EEG: the step in which every decoder is fed."""

    first_sample: int
    t: float
    """Seconds from the stream's start to this hop's end."""
    bands: np.ndarray
    """(n_bands, n_channels, n_samples) microvolts"""
    covariance: np.ndarray
    """(n_bands, n_channels, n_channels) square microvolts"""
    levels: np.ndarray
    """(4, n_channels) microvolts; see ``quality.measure``."""
    quality: quality.Quality


class FrontEnd:
    """The causal signal path: glitch repair, mains notches, the filter bank and the quality gate.

    Its output does not depend on how the stream is cut into chunks. ``usual_levels`` is (4,
    n_channels) microvolts: the median ``Hop.levels`` of the person's calibration. ``rails`` is
    (n_channels, 2) microvolts: the range of the file that the stream comes from, if any.
    """

    def __init__(
        self,
        n_channels: int,
        sfreq: float,
        settings: FeatureSettings,
        usual_levels: np.ndarray | None = None,
        rails: np.ndarray | None = None,
    ) -> None:
        check_rate(sfreq, "The signal")
        ahead = [quality.mains_notches(sfreq), butterworth(4, settings.passband, sfreq)]
        bands = [np.concatenate([*ahead, butterworth(2, band, sfreq)]) for band in settings.bands]
        self._n_bands = len(bands)
        self._sfreq = sfreq
        self._splitter = HopSplitter(n_channels, sfreq)
        self._bank = FilterBank(bands + quality.probe_filters(sfreq), n_channels)
        self._monitor = quality.QualityMonitor(
            n_channels, sfreq, usual_levels, settings.open_to_eye_movements, rails
        )
        self._last = np.full(n_channels, np.nan)
        self._offsets = OffsetRemover(n_channels, sfreq)

    def push(self, chunk: np.ndarray) -> Iterator[Hop]:
        """The hops that (n_channels, n) microvolts complete. NaN marks a lost sample."""
        for first_sample, block in self._splitter.push(chunk):
            yield self._process(first_sample, block)

    def _process(self, first_sample: int, block: np.ndarray) -> Hop:
        present = np.abs(block) < _WILDEST_MICROVOLTS
        if present.all():
            self._last, lost_share = block[:, -1], np.zeros(len(block))
        else:
            block, lost_share = self._fill_gaps(block, present), 1 - present.mean(axis=1)
        centred = repair_glitches(self._offsets.process(block, present), self._sfreq)
        filtered = self._bank.process(centred)
        bands, probes = filtered[: self._n_bands], filtered[self._n_bands :]
        levels = quality.measure(probes)
        covariance = bands @ bands.swapaxes(1, 2) / block.shape[1]
        power = np.einsum("bcc->c", covariance)
        return Hop(
            first_sample,
            (first_sample + block.shape[1]) / self._sfreq,
            bands,
            covariance,
            levels,
            self._monitor.judge(block, lost_share, probes, levels, power),
        )

    def _fill_gaps(self, block: np.ndarray, present: np.ndarray) -> np.ndarray:
        """Holds the last sample. A gap at the very start is filled with what follows it."""
        heard = present.any(axis=1)
        first = block[np.arange(len(block)), present.argmax(axis=1)]
        before = np.where(np.isnan(self._last) & heard, first, self._last)
        filled = hold_over_gaps(np.where(present, block, np.nan), np.nan_to_num(before))
        self._last = np.where(heard, filled[:, -1], before)
        return filled


def check_rate(sfreq: float, source: str) -> None:
    """Refuses a rate that the filters are not designed for, naming its ``source``."""
    if not MIN_SFREQ <= sfreq <= MAX_SFREQ:
        raise RecordingError(
            f"{source} is sampled at {sfreq:g} Hz. "
            f"Record or resample it at {MIN_SFREQ:g} to {MAX_SFREQ:g} Hz."
        )
