"""Made-up responses to light, about as strong against the simulated background as real ones are."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mindreach.signal.montage import positions

_DISPLAY_LAG_SECONDS = 0.025  # from the flip to the light
_REACH_WIDTHS = 3.5
_SIZE_SPREAD = 0.3


@dataclass(frozen=True)
class Component:
    """One peak of a response."""

    site: str
    radians: float
    """How far it spreads over the scalp."""
    latency: float
    width: float
    jitter: float
    """Seconds, as are the two above; this and the width are standard deviations."""
    microvolts: float


VISUAL = (
    Component("Oz", 0.5, 0.075, 0.009, 0.001, -5.0),
    Component("Oz", 0.5, 0.100, 0.010, 0.001, 8.0),
    Component("Oz", 0.5, 0.135, 0.014, 0.002, -4.0),
)
"""To a light that comes on where the eyes are looking."""
ODDBALL = (
    Component("PO7", 0.4, 0.20, 0.030, 0.010, -6.0),
    Component("PO8", 0.4, 0.20, 0.030, 0.010, -6.0),
    Component("CPz", 0.7, 0.34, 0.065, 0.035, 11.5),
)
"""To a rare event that was being waited for: the N200 and the P300."""


class EvokedResponses:
    """Adds up the responses that are under way."""

    def __init__(self, ch_names: Sequence[str], random: np.random.Generator) -> None:
        self.strength = 1.0
        self._random = random
        places = positions(ch_names)
        self._spreads = {}
        for component in (*VISUAL, *ODDBALL):
            angles = np.arccos(np.clip(places @ positions([component.site])[0], -1, 1))
            self._spreads[component] = np.exp(-((angles / component.radians) ** 2) / 2)
        self._n_channels = len(ch_names)
        self._peaks: list[tuple[float, float, float, np.ndarray]] = []

    def evoke(self, at: float, components: Sequence[Component], size: float = 1.0) -> None:
        size *= self.strength * (1 + _SIZE_SPREAD * self._random.standard_normal())
        for each in components:
            peak = at + _DISPLAY_LAG_SECONDS + self._random.normal(each.latency, each.jitter)
            self._peaks.append((peak, each.width, size * each.microvolts, self._spreads[each]))

    def read(self, times: np.ndarray) -> np.ndarray:
        """(n_channels, n) microvolts at these rising times."""
        self._peaks = [p for p in self._peaks if p[0] + _REACH_WIDTHS * p[1] > times[0]]
        if not self._peaks:
            return np.zeros((self._n_channels, len(times)))
        peaks, widths, sizes, spreads = map(np.array, zip(*self._peaks, strict=True))
        waves = sizes[:, None] * np.exp(-(((times - peaks[:, None]) / widths[:, None]) ** 2) / 2)
        return spreads.T @ waves
