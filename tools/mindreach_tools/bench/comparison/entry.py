"""One row of the comparison, and what running it on one person gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mindreach.paradigms.classes import ClassLabels
from mindreach.store.bundle import Bundle
from mindreach_tools.bench.splits import Split
from mindreach_tools.published.lesson import Options


@dataclass(frozen=True)
class Problem:
    split: Split
    classes: ClassLabels
    options: Options
    base: Bundle | None = None
    """A base model that has not seen this person."""


@dataclass(frozen=True)
class Outcome:
    p: np.ndarray
    """For each test item; NaN where there was no answer."""
    labels: np.ndarray
    facts: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Entry:
    name: str
    run: Callable[[Problem], Outcome]
    module: str = ""
    """The method that it trains, if any."""
    of_samples: bool = False
    """It answers for single samples, and not for trials."""
