"""Apps that follow a script, one hop of EEG at a time."""

from abc import abstractmethod
from collections.abc import Generator, Sequence
from typing import TypeVar

import numpy as np

from mindreach.apps.actions import Action
from mindreach.apps.app import SLEEP, App, Mode, Open
from mindreach.events import Button, Event, Observation
from mindreach.locale import _
from mindreach.scene import Scene
from mindreach.signal.settings import HOPS_PER_SECOND

Result = TypeVar("Result")
Item = TypeVar("Item")
Routine = Generator[Scene, Observation, Result]
"""Yields the scene to show, and is sent the next hop's observation."""


class RoutineApp(App):
    """Runs ``script``, whose last act is to open something else. Stop abandons it."""

    mode = Mode.CUEING

    def __init__(self) -> None:
        self._actions: list[Action] = []
        self._routine: Routine[None] | None = None
        self._scene = Scene(_("Starting"))

    @abstractmethod
    def script(self) -> Routine[None]: ...

    def enter(self) -> list[Action]:
        self.switch_to(self.script())
        return self.take_actions()

    def handle(self, event: Event) -> list[Action]:
        if isinstance(event, Observation):
            self.advance(event)
        elif event is Button.STOP:
            self.act(Open(SLEEP))
        return self.take_actions()

    def view(self) -> Scene:
        return self._scene

    def leave(self) -> list[Action]:
        """The script's ``finally`` blocks may still act."""
        self.hold_at(self._scene)
        return self.take_actions()

    def act(self, action: Action) -> None:
        self._actions.append(action)

    def take_actions(self) -> list[Action]:
        actions, self._actions = self._actions, []
        return actions

    def switch_to(self, routine: Routine[None]) -> None:
        self.hold_at(next(routine))
        self._routine = routine

    def hold_at(self, scene: Scene) -> None:
        """Ends the routine under way, and shows this."""
        if self._routine:
            self._routine.close()
        self._routine, self._scene = None, scene

    def advance(self, observation: Observation) -> bool:
        """False once the routine has ended."""
        if self._routine:
            try:
                self._scene = self._routine.send(observation)
            except StopIteration:
                self._routine = None
        return self._routine is not None


def n_hops(seconds: float) -> int:
    return int(np.ceil(seconds * HOPS_PER_SECOND - 1e-9))


def hold(scene: Scene, seconds: float) -> Routine[Observation]:
    for _hop in range(n_hops(seconds)):
        observation = yield scene
    return observation


def shuffled_rounds(items: Sequence[Item], count: int, random: np.random.Generator) -> list[Item]:
    """Each round has every item once, in a new order, so that drift favours none."""
    return [items[at] for _round in range(count) for at in random.permutation(len(items))]
