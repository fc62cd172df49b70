"""Flicker locked to the screen's frames, and refused where the frames are not steady."""

import math
from collections import deque

import numpy as np

from mindreach.locale import N_

_MEASURED_FRAMES = 120
_JUDGED_EVERY_FRAMES = 30
_REFRESH_HZ = (48.0, 250.0)  # faster "refreshes" mean that nothing is waiting for the screen
_LATE_SHARE = 0.3  # of a frame
_MAX_LATE_FRAMES = 4
_LONGEST_COUNTED_FRAMES = 4.5  # beyond this, the refreshes in a gap cannot be counted
_EARLY_SHARE = 0.1  # of a frame: how far a flip may return before the grid, and be on it
_HELD_SHARE = 0.5  # and how far after
_GRID_GAIN = 0.05
_MAX_OFF_GRID_FRAMES = 3
_MAX_WANDER_SECONDS = 0.001
_IMITATED_HZ = 62.5  # where there is no vertical sync, SDL imitates 60 Hz with a 16 ms timer
_IMITATED_WITHIN_HZ = 0.5
_GAMMA = 2.2
MEASURING = N_("Checking that the screen is steady enough to flicker.")
UNSTEADY = N_(
    "The screen is not steady enough to flicker. Use an HDMI or DSI screen with no desktop running."
)


class FrameClock:
    """The screen's refresh rate and phase, from the times at which flips return.

    Believes only measured times: drivers claim a vertical sync that they do not have.
    """

    def __init__(self) -> None:
        self.refusal: str | None = MEASURING
        self.refresh_hz = 60.0
        self.refreshes = 0
        """Up to the last flip. Counting those that were missed keeps a stimulus's phase."""
        self.shown_at = 0.0
        """The last flip's refresh, without the delay in hearing of it."""
        self.on_grid = True
        """False if the last flip cannot be put down to one refresh."""
        self.locked = False
        """The flips keep to a real refresh. A loop that only takes a steady time wanders."""
        self._intervals: deque[float] = deque(maxlen=_MEASURED_FRAMES)
        self._last: float | None = None
        self._unjudged = 0
        self._off_grid = 0
        self._turns = 0.0

    def flipped(self, now: float) -> None:
        last, self._last = self._last, now
        if last is None:
            self.shown_at = now
            return
        self._intervals.append(now - last)
        self._unjudged += 1
        late = abs((now - last) * self.refresh_hz - 1) > _LATE_SHARE
        was_steady = self.refusal is None
        if self._unjudged >= _JUDGED_EVERY_FRAMES or (late and was_steady):
            self._judge()
        passed = max(1, math.floor((now - self.shown_at) * self.refresh_hz + 0.25))
        self.refreshes += passed
        self._turns += passed / self.refresh_hz
        if was_steady and passed < _LONGEST_COUNTED_FRAMES:
            self._follow_grid(now, self.shown_at + passed / self.refresh_hz)
        else:
            self.shown_at, self.on_grid = now, False

    def refusal_for(self, frequencies: list[float]) -> str | None:
        if self.refusal is None and max(frequencies, default=0) > 0.45 * self.refresh_hz:
            words = N_("This screen is too slow to flicker at {hertz} Hz. Choose lower.")
            return words.format(hertz=f"{max(frequencies):g}")
        return self.refusal

    def grey(self, hertz: float) -> int:
        """The next frame's pixel value, so that the light itself is a sine."""
        light = 0.5 + 0.5 * math.sin(2 * math.pi * hertz * self._turns)
        return round(255 * light ** (1 / _GAMMA))

    def _follow_grid(self, now: float, expected: float) -> None:
        """A flip can return long after its refresh but never before, so the earliest are right."""
        error = now - expected
        self.on_grid = -_EARLY_SHARE <= error * self.refresh_hz <= _HELD_SHARE
        self._off_grid = 0 if self.on_grid else self._off_grid + 1
        if self.on_grid:
            self.shown_at = expected + min(error, _GRID_GAIN * error)
        elif self._off_grid < _MAX_OFF_GRID_FRAMES:
            self.shown_at = expected
        else:
            self.shown_at, self._off_grid = now, 0

    def _judge(self) -> None:
        self._unjudged = 0
        if len(self._intervals) < _MEASURED_FRAMES:
            return
        intervals = np.array(self._intervals)
        usual = sorted(self._intervals)[_MEASURED_FRAMES // 2]
        late = np.count_nonzero(np.abs(intervals - usual) > _LATE_SHARE * usual)
        if late > _MAX_LATE_FRAMES or not _REFRESH_HZ[0] * usual <= 1 <= _REFRESH_HZ[1] * usual:
            self.refusal = UNSTEADY
            return
        counted = intervals[intervals < _LONGEST_COUNTED_FRAMES * usual]
        times, counts, span = counted.cumsum(), np.rint(counted / usual).cumsum(), len(counted) // 2
        rates = np.sort((counts[span:] - counts[:-span]) / (times[span:] - times[:-span]))
        self.refusal, self.refresh_hz = None, float(rates[len(rates) // 2])
        offsets = np.sort(times - counts / self.refresh_hz)
        wander = (offsets[3 * span // 2] - offsets[span // 2]) / 2
        imitated = abs(self.refresh_hz - _IMITATED_HZ) < _IMITATED_WITHIN_HZ
        self.locked = wander < _MAX_WANDER_SECONDS and not imitated
