"""What every published method's signal path has in common."""

import importlib
import pkgutil
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mindreach.errors import BundleError
from mindreach.signal.settings import WINDOW_HOPS

Model = Callable[..., list[np.ndarray]]
"""Arrays in and out, with no batch axis: int8 on the device, float while the export is checked."""

_MAX_SPREADS = 6.0  # beyond this lie artifacts, which would use up int8's range


@dataclass(frozen=True)
class Parts:
    """What a pipeline is built from: a bundle's electrodes, arrays and loaded models."""

    channels: tuple[str, ...]
    arrays: Mapping[str, np.ndarray]
    models: Mapping[str, Model]


class Pipeline(ABC):
    """A published method's causal signal path, from resampled hops to class scores.

    Each hop is encoded once; a window is scored from the last 12 encodings.
    """

    def __init__(self, parts: Parts) -> None:
        self.channels = parts.channels
        self.arrays = parts.arrays
        self.models = parts.models
        self.window: deque[np.ndarray] = deque(maxlen=WINDOW_HOPS)

    def push(self, signal: np.ndarray, learn: bool) -> None:
        """``signal`` is (n_channels, hop_samples) microvolts; ``learn`` lets baselines follow."""
        encoded = self.encode(signal, learn)
        if self.window:
            self.window.append(encoded)
        else:
            self.window.extend([encoded] * WINDOW_HOPS)

    @abstractmethod
    def encode(self, signal: np.ndarray, learn: bool) -> np.ndarray:
        """What the window keeps of one hop. Its shape is the method's own."""

    @abstractmethod
    def scores(self) -> np.ndarray:
        """(n_classes,) for the window, on the scale of log probabilities."""

    def recur(self, sequence: Iterable[np.ndarray]) -> np.ndarray:
        """The ``step`` model takes an input and the state, and gives scores and the next state."""
        state = [np.zeros(size, np.float32) for size in self.arrays["state_sizes"]]
        for item in sequence:
            scores, *state = self.models["step"](item, *state)
        return scores


def standardised(signal: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """(..., n_channels, n) microvolts to (..., n, n_channels), in units of each one's spread."""
    return np.clip(signal.swapaxes(-1, -2) / spread, -_MAX_SPREADS, _MAX_SPREADS)


def pipeline_named(name: str) -> type[Pipeline]:
    """The ``PIPELINE`` of this package's module called ``name``."""
    # A bundle is data: it may name one of this package's modules, and nothing else.
    if name in {module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])}:
        module = importlib.import_module(f"{__package__}.{name}")
        if hasattr(module, "PIPELINE"):
            return module.PIPELINE
    raise BundleError(f"This release has no signal path named {name!r}. Update Mindreach.")
