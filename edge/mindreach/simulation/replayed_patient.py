"""A patient whose every response is drawn from a real recording."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from mindreach.apps.session import Session
from mindreach.scene import Key, Scene
from mindreach.selection.dialogue import Dialogue

READ_SECONDS = 2.5
"""After each selection, to read the screen and find the next key."""

FEW_TRIALS = 8
FEW_TARGET_FLASHES = 30

Drawn = TypeVar("Drawn")


@dataclass(frozen=True)
class Step:
    """What one spell of answering cost, and what came of it."""

    seconds: float
    selected: bool
    n_decisions: int
    """Trials or flashes."""
    was_check: bool = False
    told_no_control: bool = False
    reading_afterwards: float = 0.0
    """The part of ``seconds`` that came after the selection."""


class ReplayedPatient(Protocol):
    withheld_share: float
    """Of the recording's trials or flashes."""
    has_few: bool
    """So few that they are drawn again and again, and the rate is mostly luck."""
    attending: bool
    """While False, they do not follow cues either."""

    @property
    def dialogue(self) -> Dialogue:
        """The real one of their input, for the session to use."""

    def step(self, session: Session, scene: Scene, key: Key | None) -> Step:
        """Heads for ``key``, until the screen changes or a little time has passed."""


def drawn_from(
    pool: Sequence[Drawn], random: np.random.Generator, in_order: bool = False
) -> Iterator[Drawn]:
    """None comes again until all have come. ``in_order`` keeps the recording's lapses whole."""
    while True:
        order = np.arange(len(pool))
        order = (
            np.roll(order, random.integers(len(pool))) if in_order else random.permutation(order)
        )
        yield from (pool[at] for at in order.tolist())
