"""An app that is a few labelled keys, each with its actions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mindreach.apps.actions import Action, Call, Say
from mindreach.apps.app import BACK, HOME, AskingApp, Open
from mindreach.locale import N_, _
from mindreach.scene import Key, Scene, in_rows
from mindreach.selection.chooser import PROOF_TO_SPEAK, Question
from mindreach.store.messages import Kind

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

    @property
    def calls(self) -> bool:
        return any(isinstance(action, Call) and action.on for action in self.actions)

    def key(self, option: int) -> Key:
        label = _(self.label) if self in (CALL_ITEM, HOME_ITEM) else self.label
        return Key(label, option, id=self.id, urgent=self.calls)


@dataclass(eq=False)
class Menu(AskingApp):
    """Asks for one of its items. An ``urgent`` one is never kept waiting by a signal check."""

    name: str
    title: str
    items: Sequence[Item]
    message: str = ""
    passing: bool = False
    urgent: bool = False
    notes: tuple[str, ...] = ()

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
        keys = [item.key(option) for option, item in enumerate(self.items)]
        across = 2 if len(keys) in (2, 4) else 3
        return Scene(self.title, self.message, notes=self.notes, rows=in_rows(keys, across))

    def choose(self, option: int, posterior: np.ndarray) -> list[Action]:
        return list(self.items[option].actions)


# Every menu shares these two, so their labels are translated as they are shown.
CALL_ITEM = Item("call", N_("Call for help"), (Call(True),), grave=True)
HOME_ITEM = Item("home", N_("Home"), (Open(HOME),))


def quoted(words: str) -> str:
    return _("“{words}”").format(words=words)


def retraction(*then: Action) -> Item:
    sorry = Say(_("Sorry, I did not mean that."), kind=Kind.RETRACTION)
    label = _("That was a mistake")
    return Item("mistake", label, (sorry, *then), proof=PROOF_TO_SPEAK, takes_back=True)


def saying(words: str, kind: Kind, urgent: bool = False) -> tuple[Action, ...]:
    """Speech cannot be unsaid, so it stays on the screen with a way to take it back."""
    say = Say(words, kind=kind, urgent=urgent)
    if urgent:
        return say, Call(True, words)
    carry_on = Item("carry_on", _("Carry on"), (Open(BACK),), prior=4)
    items = [carry_on, retraction(Open(BACK)), CALL_ITEM]
    return say, Open(Menu("said", _("You said"), items, quoted(words), passing=True))
