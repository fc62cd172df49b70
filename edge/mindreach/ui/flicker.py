"""Flicker locked to the screen's frames, and refused where the frames are not steady."""

import math
from collections import deque

import numpy as np

_MEASURED_FRAMES = 120
_REFRESH_HZ = (48.0, 250.0)  # faster "refreshes" mean that nothing is waiting for the screen
_LATE_SHARE = 0.3
_MAX_LATE_FRAMES = 4
_GAMMA = 2.2
MEASURING = "Checking that the screen is steady enough to flicker."


class FrameClock:
    """Believes only measured frame times: drivers claim a vertical sync that they do not have."""

    def __init__(self) -> None:
        self.refusal: str | None = MEASURING
        self.refresh_hz = 60.0
        self._intervals: deque[float] = deque(maxlen=_MEASURED_FRAMES)
        self._last: float | None = None
        self._turns = 0.0

    def flipped(self, now: float) -> None:
        if self._last is not None:
            self._intervals.append(now - self._last)
            self._judge()
            # Counting a dropped frame keeps the phase.
            self._turns += max(1, round(self._intervals[-1] * self.refresh_hz)) / self.refresh_hz
        self._last = now

    def refusal_for(self, frequencies: list[float]) -> str | None:
        if self.refusal is None and max(frequencies, default=0) > 0.45 * self.refresh_hz:
            return f"This screen is too slow to flicker at {max(frequencies):g} Hz. Choose lower."
        return self.refusal

    def grey(self, hertz: float) -> int:
        """The next frame's pixel value, so that the light itself is a sine."""
        light = 0.5 + 0.5 * math.sin(2 * math.pi * hertz * self._turns)
        return round(255 * light ** (1 / _GAMMA))

    def _judge(self) -> None:
        if len(self._intervals) < _MEASURED_FRAMES:
            return
        intervals = np.array(self._intervals)
        usual = np.median(intervals)
        on_time = np.abs(intervals - usual) <= _LATE_SHARE * usual
        steady = np.count_nonzero(~on_time) <= _MAX_LATE_FRAMES
        if steady and _REFRESH_HZ[0] * usual <= 1 <= _REFRESH_HZ[1] * usual:
            self.refusal = None
            self.refresh_hz = float(np.rint(intervals / usual).sum() / intervals.sum())
        else:
            self.refusal = (
                "The screen is not steady enough to flicker. "
                "Use an HDMI or DSI screen with no desktop running."
            )
