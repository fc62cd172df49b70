"""When each sample was taken, worked out from its place in the count."""

from collections import deque
from itertools import pairwise
from typing import NamedTuple

import numpy as np

_WINDOW_SECONDS = 120
_FIRST_FIT_SECONDS = 3  # of stream, before any drift is believed
_SETTLED_SECONDS = 30  # of stream, before its drift outranks that of an earlier stream
_MAX_DRIFT = 0.005  # seconds a second
_STEP_SECONDS = 0.05  # further than this from the line, an arrival is a hold-up or a step
_LATE_RUN_SECONDS = 1.0  # a hold-up that lasts this long is a step
_LATE_RUN_ARRIVALS = 3
_SURE_STEP_SECONDS = 0.75  # later than any burst
_MIN_AGE_SECONDS = 1e-3  # of a sample when it is read; leaves room for a read at the same instant
_MIN_SPACING_SECONDS = 1e-7


class _Arrival(NamedTuple):
    nominal: float
    """Seconds of stream up to the newest sample: its count over the nominal rate."""
    lag: float
    """The host's time of arrival, less ``nominal``."""


class SampleTimer:
    """Maps a stream's count of samples to the host's clock, through bursts, drift and stalls.

    Sample k is taken at ``t = x + offset + drift * x``, where ``x = k / sfreq``. It can arrive
    late but never early, so the line ``offset + drift * x`` lies under every point
    ``(x, arrival - x)``. Of such lines this takes the one nearest to the last two minutes' points,
    which is an edge of their lower convex hull: the linear programme of Moon, Skelly and Towsley
    (1999), "Estimation and removal of clock skew from network delay measurements".

    Samples lost without being counted lift every later point, and the line then starts afresh.
    A delay that every sample suffers cannot be seen. ``latency`` is any known part, in seconds.

    Call ``arrived`` for each delivery, then ``take`` for the times.
    """

    def __init__(self, sfreq: float, latency: float = 0.0) -> None:
        self._sfreq = sfreq
        self._latency = latency
        self._n_arrived = 0
        self._n_taken = 0
        self._last_time = -np.inf
        self._offset = 0.0
        self._drift = 0.0
        self._drift_is_settled = False
        self._earliest: deque[_Arrival] = deque(maxlen=_WINDOW_SECONDS)  # one for each second
        self._late_run: list[_Arrival] = []

    def restart(self) -> None:
        """The count has a break of unknown length. The crystal, and so its drift, is the same."""
        self._earliest.clear()
        self._late_run.clear()

    def arrived(self, n_samples: int, by: float, after: float | None = None) -> None:
        """Counts one or more samples, lost ones included, of which the newest was here ``by`` then.

        A driver that polls gives ``after``, when it last left nothing waiting. That tells a late
        sample from a late look.
        """
        self._n_arrived += n_samples
        nominal = self._n_arrived / self._sfreq
        arrival = _Arrival(nominal, by - self._latency - nominal)
        lateness = self._lateness(arrival)
        least_lateness = lateness if after is None else lateness - (by - after)
        surely_a_gap = after is not None and least_lateness > _SURE_STEP_SECONDS
        if not self._earliest or surely_a_gap or lateness < -_STEP_SECONDS:
            self._start_from(arrival)
        elif least_lateness > _STEP_SECONDS:
            self._note_late(arrival)
        else:
            self._late_run.clear()
            if lateness <= _STEP_SECONDS:
                self._follow(arrival)

    def take(self, now: float) -> np.ndarray:
        """(n,) seconds for the samples counted since the last call: rising, and before ``now``."""
        nominal = np.arange(self._n_taken + 1, self._n_arrived + 1) / self._sfreq
        self._n_taken = self._n_arrived
        if not len(nominal):
            return nominal
        times = nominal + self._offset + self._drift * nominal
        steps = np.arange(1, len(times) + 1)
        # Times already given stand, so a line that has dropped is rejoined at half speed.
        times = np.maximum(times, self._last_time + steps * 0.5 / self._sfreq)
        times = np.minimum(times, now - _MIN_AGE_SECONDS - steps[::-1] * _MIN_SPACING_SECONDS)
        times = np.maximum(times, self._last_time + steps * _MIN_SPACING_SECONDS)
        self._last_time = times[-1]
        return times

    def _lateness(self, arrival: _Arrival) -> float:
        return arrival.lag - self._offset - self._drift * arrival.nominal

    def _start_from(self, arrival: _Arrival) -> None:
        self.restart()
        self._earliest.append(arrival)
        self._offset += self._lateness(arrival)

    def _note_late(self, arrival: _Arrival) -> None:
        """A backlog is soon caught up with. Lateness that lasts means that samples are missing."""
        self._late_run.append(arrival)
        first = self._late_run[0]
        lasted = (arrival.nominal + arrival.lag) - (first.nominal + first.lag)
        if lasted >= _LATE_RUN_SECONDS and len(self._late_run) >= _LATE_RUN_ARRIVALS:
            self._start_from(min(self._late_run[-_LATE_RUN_ARRIVALS:], key=self._lateness))

    def _follow(self, arrival: _Arrival) -> None:
        newest = self._earliest[-1]
        if int(arrival.nominal) > int(newest.nominal):
            self._fit()
            self._earliest.append(arrival)
        elif self._lateness(arrival) < self._lateness(newest):
            self._earliest[-1] = arrival
        self._offset += min(0.0, self._lateness(arrival))

    def _fit(self) -> None:
        needed = _SETTLED_SECONDS if self._drift_is_settled else _FIRST_FIT_SECONDS
        if len(self._earliest) >= needed:
            self._drift = min(max(_envelope_slope(self._earliest), -_MAX_DRIFT), _MAX_DRIFT)
            self._drift_is_settled = len(self._earliest) >= _SETTLED_SECONDS
        self._offset += min(map(self._lateness, self._earliest))


def _envelope_slope(arrivals: deque[_Arrival]) -> float:
    """The slope of the lower convex hull at the points' mean, by Andrew's monotone chain."""
    hull: list[_Arrival] = []
    for arrival in arrivals:
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], arrival):
            hull.pop()
        hull.append(arrival)
    middle = sum(arrival.nominal for arrival in arrivals) / len(arrivals)
    return next(_slope(left, right) for left, right in pairwise(hull) if right.nominal >= middle)


def _slope(left: _Arrival, right: _Arrival) -> float:
    return (right.lag - left.lag) / (right.nominal - left.nominal)
