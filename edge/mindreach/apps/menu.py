"""An app that is a few labelled keys, each with its actions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mindreach.apps.actions import Action, Call, Say
from mindreach.apps.app import BACK, HOME, AskingApp, Open
from mindreach.scene import Key, Scene, in_rows
from mindreach.selection.chooser import PROOF_TO_SPEAK, Question

_CERTAINTY = 0.95


@dataclass(frozen=True)
class Item:
    id: str
    label: str
    actions: tuple[Action, ...]
    prior: float = 1.0
    proof: float = 0.0
    grave: bool = False
    takes_back: bool = False
    then: Callable[[], list[Action]] = list
    """Changes the app that offered it, and gives more actions to come first."""


@dataclass(eq=False)
class Menu(AskingApp):
    """Asks for one of its items. An ``urgent`` one is never kept waiting by a signal check."""

    name: str
    title: str
    items: Sequence[Item]
    message: str = ""
    passing: bool = False
    urgent: bool = False

    def question(self) -> Question:
        priors = np.array([item.prior for item in self.items])
        proof = np.array([item.proof for item in self.items])
        return Question(
            priors,
            _CERTAINTY,
            proof=proof,
            urgent=self.urgent,
            grave=tuple(at for at, item in enumerate(self.items) if item.grave),
            call=self.items.index(CALL_ITEM) if CALL_ITEM in self.items else None,
            takes_back=tuple(at for at, item in enumerate(self.items) if item.takes_back),
        )

    def view(self) -> Scene:
        keys = [Key(item.label, option, id=item.id) for option, item in enumerate(self.items)]
        across = 2 if len(keys) in (2, 4) else 3
        return Scene(self.title, self.message, rows=in_rows(keys, across))

    def choose(self, option: int, posterior: np.ndarray) -> list[Action]:
        item = self.items[option]
        return [*item.then(), *item.actions]


CALL_ITEM = Item("call", "Call for help", (Call(True),), grave=True)
HOME_ITEM = Item("home", "Home", (Open(HOME),))


def saying(words: str, *first: Item) -> tuple[Action, ...]:
    """Speech cannot be unsaid, so it stays on the screen with a way to take it back."""
    sorry = (Say("Sorry, I did not mean that."), Open(BACK))
    items = [
        *first,
        Item("carry_on", "Carry on", (Open(BACK),), prior=4),
        Item("mistake", "That was a mistake", sorry, proof=PROOF_TO_SPEAK, takes_back=True),
        CALL_ITEM,
    ]
    return Say(words), Open(Menu("said", "You said", items, f"“{words}”", passing=True))
