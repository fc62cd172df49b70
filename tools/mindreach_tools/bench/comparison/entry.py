"""One row of the comparison, and what running it on one person gives."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from mindreach.paradigms.classes import ClassLabels
from mindreach.store.bundle import Bundle
from mindreach.store.measurements import TrainingFacts
from mindreach_tools.bench.splits import Split
from mindreach_tools.published.dataset import TrainingOptions


class RunFacts(TrainingFacts, total=False):
    """What one run cost, beside the trainer's own figures."""

    training_seconds: float
    """Of processor time."""
    bytes: int
    latency_ms: float
    """Of processor time, for one hop or window."""
    open_to_eye_movements: bool
    sample_accuracy: float
    """Of a method that classifies single samples."""


@dataclass(frozen=True)
class Problem:
    """What an entry is given: one person's split, and the training budget."""

    split: Split
    classes: ClassLabels
    options: TrainingOptions
    base: Bundle | None = None
    """A base model that has not seen this person."""


@dataclass(frozen=True)
class Outcome:
    p: np.ndarray
    """(n_test_items, n_classes); NaN where there was no answer."""
    labels: np.ndarray
    facts: RunFacts = field(default_factory=lambda: RunFacts())


@dataclass(frozen=True)
class Entry:
    name: str
    run: Callable[[Problem], Outcome]
    module: str = ""
    """The method that it trains, if any."""
    of_samples: bool = False
    """It answers for single samples, and not for trials."""
