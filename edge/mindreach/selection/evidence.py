"""What the dialogue needs of a paradigm in which the keys themselves flash."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mindreach.events import Frame, Observation
from mindreach.scene import Stimulus


@dataclass(frozen=True)
class Evidence:
    """What one flash, or one stretch of flicker, says."""

    llr: np.ndarray
    """(n_options,) log-likelihood ratios: attending to that key, against attending to none."""
    seconds: float
    """Of stimulus that it covers."""
    withheld: float = 0.0
    """The share of that for which the EEG, or its timing, could not be used."""


@dataclass(frozen=True)
class Trial:
    """The EEG of one selection, beside what the attended key did. Both have a row for each flash
    or sample, and the rest of their shape is the paradigm's own."""

    eeg: np.ndarray
    """Microvolts, with channels last; NaN where unusable."""
    design: np.ndarray


class Presenter(Protocol):
    """Decides how the keys flash."""

    def waiting(self) -> Stimulus:
        """For the pause in which the patient reads."""

    def start(self, neighbours: np.ndarray, posterior: np.ndarray) -> Stimulus:
        """A new run. ``neighbours`` is (n_options, n_options): which keys touch."""

    def advance(self, shown: Frame, posterior: np.ndarray) -> Stimulus:
        """The stimulus from now on, given its latest frame."""


class Listener(Protocol):
    """Reads the EEG's response to the frames that were shown."""

    def start(self, stimulus: Stimulus, n_options: int) -> None:
        """Forgets the run before."""

    def shown(self, frames: Sequence[Frame]) -> None:
        """Of the present run, in order."""

    def hear(self, observation: Observation) -> list[Evidence]:
        """Whatever this hop completes. It is given the hops between runs too."""

    def trial(self, option: int) -> Trial | None:
        """The run so far, supposing that this key was attended to."""
