"""What the daemon needs of any source of EEG."""

from typing import Protocol

import numpy as np

# Longer than a radio's half-second bursts, shorter than one turn of the Cyton's packet counter.
SILENCE_SECONDS = 0.75


class Headset(Protocol):
    ch_names: tuple[str, ...]
    sfreq: float
    fault: str | None
    """Why no EEG is arriving and what to do, in plain words."""
    lost_samples: int
    battery: int | None
    """Per cent, where the headset says."""
    poor_contact: tuple[str, ...]
    """Electrodes that the headset itself reports as badly seated."""
    finished: bool
    """True once a source with an end has reached it."""

    def read(self) -> np.ndarray:
        """The (n_channels, n) microvolts since the last call, NaN where lost. Never waits."""

    def close(self) -> None: ...
