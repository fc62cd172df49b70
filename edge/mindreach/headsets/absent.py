"""Stands for a headset that could not be set up, so that the rest can start and say why."""

import numpy as np


class AbsentHeadset:
    def __init__(self, ch_names: tuple[str, ...], reason: str) -> None:
        self.ch_names, self.sfreq = ch_names, 250.0
        self.fault: str | None = reason
        self.lost_samples, self.finished = 0, False
        self.battery: int | None = None
        self.poor_contact: tuple[str, ...] = ()

    def read(self) -> np.ndarray:
        return np.empty((len(self.ch_names), 0))

    def close(self) -> None:
        """There is nothing to let go of."""
