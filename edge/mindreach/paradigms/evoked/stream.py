"""Puts the EEG and the screen's frames on one time line."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

import numpy as np

from mindreach.events import Block, Observation, Reading
from mindreach.recordings.recording import Recording
from mindreach.signal.hops import HopSplitter
from mindreach.signal.settings import HOPS_PER_SECOND
from mindreach.signal.trace import Trace

KEPT_SECONDS = 16.0
_CLOCK_STEP_SECONDS = 0.01  # between one hop and the next; more is a break in the stream

Sections = Callable[[float], np.ndarray]
"""Gives a filter for a sampling rate."""


class LockedStream:
    """A filtered trace of some electrodes, read by the device's clock.

    Each hop brings the time of its last sample, which carries the headset's drift. Nothing is read
    across a break in the stream, or from samples whose times are in doubt.
    """

    def __init__(self, ch_names: Sequence[str], sections: Sections) -> None:
        self._ch_names = ch_names
        self._sections = sections
        self._trace: Trace | None = None
        self._t = 0.0
        self._hop_ends: deque[tuple[float, float]] = deque(
            maxlen=round(KEPT_SECONDS * HOPS_PER_SECOND)
        )
        """On the device's clock, and on the trace's."""

    @property
    def end(self) -> float:
        """When the newest sample was taken."""
        return self._hop_ends[-1][0] if self._hop_ends else -np.inf

    def push(self, observation: Observation) -> None:
        if (block := observation.block) is None:
            return
        seconds = block.samples.shape[1] / block.sfreq
        follows_on = abs(observation.t - self._t - seconds) < 0.5 / block.sfreq
        on_time = abs(observation.taken_at - self.end - seconds) < _CLOCK_STEP_SECONDS
        if self._trace is None or not follows_on:
            sections = self._sections(block.sfreq)
            self._trace = Trace(len(self._ch_names), block.sfreq, sections, KEPT_SECONDS)
            self._hop_ends.clear()
        if not self._hop_ends:
            self._hop_ends.append((observation.taken_at - seconds, -1 / block.sfreq))
            on_time = True
        rows = [block.ch_names.index(name) for name in self._ch_names]
        self._trace.push(block.samples[rows], usable=on_time and block.well_timed)
        self._hop_ends.append((observation.taken_at, self._trace.end))
        self._t = observation.t

    def at(self, times: np.ndarray) -> np.ndarray:
        """(..., n_channels) microvolts at these times, NaN where there are none to trust."""
        if self._trace is None:
            return np.full((*times.shape, len(self._ch_names)), np.nan)
        on_device, on_trace = np.array(self._hop_ends).T
        beyond = on_trace[-1] + 1
        return self._trace.at(np.interp(times, on_device, on_trace, left=-1, right=beyond))


def observations_of(recording: Recording) -> Iterator[Observation]:
    """A file's hops as the device would be given them, on a clock that is the file's own time."""
    sfreq, n_channels = recording.sfreq, len(recording.ch_names)
    splitter = HopSplitter(n_channels, sfreq)
    last_hop = np.full((n_channels, int(sfreq / HOPS_PER_SECOND) + 1), np.nan)
    for chunk in chain(recording.chunks(), [last_hop]):
        for first_sample, samples in splitter.push(chunk):
            t = (first_sample + samples.shape[1]) / sfreq
            yield Observation(
                Reading(t, None, None, None, {}, np.zeros(n_channels)),
                recording.ch_names,
                t=t,
                taken_at=t - 1 / sfreq,
                block=Block(samples, recording.ch_names, sfreq),
            )
