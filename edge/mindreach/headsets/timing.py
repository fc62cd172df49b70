"""When each sample was taken, worked out from its place in the count."""

from collections import deque
from typing import NamedTuple

import numpy as np

from mindreach.headsets.envelope import DriftPrior, Envelope, fit_envelope

_WINDOW_SECONDS = 120
_BIN_SECONDS = 0.25  # of the host's time, in which only the earliest arrival is kept
_ANY_CRYSTAL = DriftPrior(0.0, 1e-4)
_KNOWN_DRIFT_WIDTH = 5e-5  # seconds a second
_KNOWN_DRIFT_SECONDS = 30  # of stream, before its drift is expected of the next stream

_MIN_SECONDS = 2.0  # of stream, before its times are trusted
_MIN_ARRIVALS = 6
_TRUST_ERROR_SECONDS = 0.7e-3  # a standard error, whose tails are long
_DISTRUST_ERROR_SECONDS = 1.4e-3  # the same, once trusted
_PATIENCE_SECONDS = 30.0  # of stream, after which a jittery headset is taken as it is
_MAX_CLEARANCE_SECONDS = 4e-3  # between the line and every recent arrival
_MAX_OFF_LINE_SECONDS = 3e-3  # of a time that was moved to keep the order

_STEP_SECONDS = 0.05  # further than this from the line, an arrival is a hold-up or a step
_SMALL_STEP_SECONDS = 2e-3  # the same, where losses go uncounted
_STEP_JITTERS = 3  # added to either
_SUSPECT_RUN_SECONDS = 0.1
_LATE_RUN_SECONDS = 1.0  # a hold-up that lasts this long is a step
_LATE_RUN_ARRIVALS = 3
_SURE_STEP_SECONDS = 0.75  # later than any burst, and less than a turn of any counter

_MIN_AGE_SECONDS = 1e-3  # of a sample when it is read; leaves room for a read at the same instant
_MIN_SPACING_SECONDS = 1e-7


class _Arrival(NamedTuple):
    nominal: float
    """Seconds of stream up to the newest sample: its count over the nominal rate."""
    lag: float
    """The host's time of arrival, less ``nominal``."""

    @property
    def at(self) -> float:
        return self.nominal + self.lag


class SampleTimer:
    """Maps a stream's count of samples to the host's clock, through bursts, drift and stalls.

    Sample k is taken at ``t = x + offset + drift * x``, where ``x = k / sfreq``. It can arrive
    late but never early, so the line ``offset + drift * x`` lies under every point
    ``(x, arrival - x)``, and is fitted to those of the last two minutes. What is left is the least
    delay that any sample suffers. That cannot be seen, but is the same at every start.

    Samples lost without being counted lift every later point, and the line then starts afresh.
    ``counted`` says that a counter shows every loss but its whole turns.

    Call ``arrived`` for each delivery, then ``take`` for the times.
    """

    def __init__(self, sfreq: float, counted: bool = False) -> None:
        self._sfreq = sfreq
        self._counted = counted
        self._n_arrived = 0
        self._n_taken = 0
        self._last_time = -np.inf
        self._offset = 0.0
        self._drift = 0.0
        self._prior = _ANY_CRYSTAL
        self._jitter = 0.0
        self._is_settled = False
        self._is_doubted = False  # for any sample not yet taken
        self._needs_fit = False
        self._started_at = 0.0
        self._bin_opened_at = 0.0
        self._newest = _Arrival(0.0, 0.0)
        self._earliest: deque[_Arrival] = deque()  # one for each bin
        self._late_run: list[_Arrival] = []

    def restart(self) -> None:
        """The count has a break of unknown length. The crystal, and so its drift, is the same."""
        if self._earliest and self._stream_seconds >= _KNOWN_DRIFT_SECONDS:
            self._prior = DriftPrior(self._drift, _KNOWN_DRIFT_WIDTH)
        self._drift = self._prior.centre
        self._is_settled = False
        self._needs_fit = False
        self._earliest.clear()
        self._late_run.clear()

    def arrived(self, n_samples: int, by: float, after: float | None = None) -> None:
        """Counts one or more samples, lost ones included, of which the newest was here ``by`` then.

        A driver that knows gives ``after``, when it last left nothing waiting. That tells a late
        sample from a late look.
        """
        self._n_arrived += n_samples
        nominal = self._n_arrived / self._sfreq
        self._newest = arrival = _Arrival(nominal, by - nominal)
        lateness = self._lateness(arrival)
        least_lateness = lateness if after is None else lateness - (by - after)
        surely_a_gap = after is not None and least_lateness > _SURE_STEP_SECONDS
        if not self._earliest or surely_a_gap or lateness < -self._margin(small=True):
            self._start_from(arrival)
        else:
            self._follow(arrival)
            if least_lateness > self._margin(small=not self._counted):
                self._note_late(arrival)
            else:
                self._late_run.clear()

    def take(self, now: float) -> tuple[np.ndarray, bool]:
        """Times for the samples counted since the last call, and whether they are well timed.

        The times are (n,) seconds: rising, and before ``now``.
        """
        nominal = np.arange(self._n_taken + 1, self._n_arrived + 1) / self._sfreq
        self._n_taken = self._n_arrived
        if not len(nominal):
            return nominal, self._is_settled
        if self._needs_fit and not self._late_run:
            self._fit()
        fitted = nominal + self._offset + self._drift * nominal
        steps = np.arange(1, len(fitted) + 1)
        # Times already given stand, so a line that has dropped is rejoined at half speed.
        times = np.maximum(fitted, self._last_time + steps * 0.5 / self._sfreq)
        times = np.minimum(times, now - _MIN_AGE_SECONDS - steps[::-1] * _MIN_SPACING_SECONDS)
        times = np.maximum(times, self._last_time + steps * _MIN_SPACING_SECONDS)
        self._last_time = times[-1]
        on_the_line = np.abs(times - fitted).max() < _MAX_OFF_LINE_SECONDS
        well_timed = bool(on_the_line) and self._is_settled and not self._may_have_stepped()
        self._is_doubted = False
        return times, well_timed

    @property
    def _stream_seconds(self) -> float:
        return self._earliest[-1].nominal - self._started_at

    def _may_have_stepped(self) -> bool:
        least_loss = _SURE_STEP_SECONDS if self._counted else self._margin(small=False)
        return self._is_doubted or bool(self._lateness(self._newest) > least_loss)

    def _lateness(self, arrival: _Arrival) -> float:
        return arrival.lag - self._offset - self._drift * arrival.nominal

    def _margin(self, small: bool) -> float:
        """How far from the line an arrival may be without hinting at a step."""
        least = _SMALL_STEP_SECONDS if small and self._is_settled else _STEP_SECONDS
        return least + _STEP_JITTERS * self._jitter

    def _start_from(self, arrival: _Arrival) -> None:
        self.restart()
        self._is_doubted = True
        self._started_at = arrival.nominal
        self._bin_opened_at = arrival.at
        self._earliest.append(arrival)
        self._offset += self._lateness(arrival)

    def _note_late(self, arrival: _Arrival) -> None:
        """A backlog is soon caught up with. Lateness that lasts means that samples are missing."""
        self._late_run.append(arrival)
        lasted = arrival.at - self._late_run[0].at
        if lasted >= _SUSPECT_RUN_SECONDS:
            self._is_doubted = True
        if lasted >= _LATE_RUN_SECONDS and len(self._late_run) >= _LATE_RUN_ARRIVALS:
            self._start_from(min(self._late_run[-_LATE_RUN_ARRIVALS:], key=self._lateness))

    def _follow(self, arrival: _Arrival) -> None:
        if arrival.at - self._bin_opened_at >= _BIN_SECONDS:
            self._bin_opened_at = arrival.at
            self._needs_fit = True
            self._earliest.append(arrival)
            while self._earliest[0].nominal < arrival.nominal - _WINDOW_SECONDS:
                self._earliest.popleft()
        elif self._lateness(arrival) < self._lateness(self._earliest[-1]):
            self._earliest[-1] = arrival
        self._offset += min(0.0, self._lateness(arrival))

    def _fit(self) -> None:
        nominal, lag = map(np.array, zip(*self._earliest, strict=True))
        line = fit_envelope(nominal, lag, self._drift, self._prior)
        self._drift = line.drift
        self._offset = line.lag - line.drift * nominal[-1]
        self._jitter = line.jitter
        self._needs_fit = False
        self._is_settled = self._can_trust(line)

    def _can_trust(self, line: Envelope) -> bool:
        if self._stream_seconds < _MIN_SECONDS or len(self._earliest) < _MIN_ARRIVALS:
            return False
        if line.clearance > _MAX_CLEARANCE_SECONDS:
            return False
        max_error = _DISTRUST_ERROR_SECONDS if self._is_settled else _TRUST_ERROR_SECONDS
        return line.error < max_error or self._stream_seconds > _PATIENCE_SECONDS
