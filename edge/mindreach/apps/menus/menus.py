"""The home menu and the small menus under it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mindreach.apps.actions import Action, Call, Open, Say, StartExercise
from mindreach.apps.app import ARM, BACK, CALLING, HELP, HOME, SAID, SLEEP, SPELLER, App
from mindreach.scene import Key, Scene
from mindreach.selection.chooser import PROOF_TO_SPEAK, Question

CALL_LABEL = "Call for help"
_CERTAINTY = 0.95
_PROOF_TO_CANCEL = 7.0  # someone who calls and then faints must not cancel by noise


@dataclass(frozen=True)
class Item:
    label: str
    actions: tuple[Action, ...]
    prior: float = 1.0
    proof: float = 0.0


@dataclass(frozen=True)
class Menu:
    title: str
    items: Sequence[Item]
    message: str = ""

    def question(self) -> Question:
        priors = np.array([item.prior for item in self.items])
        return Question(priors, _CERTAINTY, proof=np.array([item.proof for item in self.items]))

    def view(self) -> Scene:
        keys = [Key(item.label, option) for option, item in enumerate(self.items)]
        across = 2 if len(keys) in (2, 4) else 3
        rows = tuple(tuple(keys[at : at + across]) for at in range(0, len(keys), across))
        return Scene(self.title, self.message, rows=rows)

    def choose(self, option: int, posterior: np.ndarray) -> list[Action]:
        return list(self.items[option].actions)


_CALL = Item(CALL_LABEL, (Call(True), Open(CALLING)))
_HOME = Item("Home", (Open(HOME),))


def menus(phrases: Sequence[str]) -> dict[str, App]:
    def said(words: str) -> Item:
        return Item(words, (Say(words), Open(SAID)), proof=PROOF_TO_SPEAK)

    home = [
        Item("Yes / No", (Open("yes-no"),), 3),
        Item("Care phrases", (Open("phrases"),), 3),
        Item("Speller", (Open(SPELLER),), 3),
        Item("Arm", (Open(ARM),)),
        Item("Rehab", (Open("rehab"),), 0.3),
        Item("Sleep", (Open(SLEEP),)),
        _CALL,
    ]
    begin = Item("Start the exercises", (StartExercise(), Open(HOME)), proof=PROOF_TO_SPEAK)
    cancel = Item(
        "Cancel the call",
        (Call(False), Say("The call is cancelled."), Open(HOME)),
        proof=_PROOF_TO_CANCEL,
    )
    return {
        HOME: Menu("Home", home),
        "yes-no": Menu("Yes or no", [said("Yes"), said("No"), _HOME, _CALL]),
        "phrases": Menu("Care phrases", [*map(said, phrases), _HOME, _CALL]),
        ARM: Menu("Arm", [_HOME, _CALL], "No arm is set up."),
        "rehab": Menu("Rehab", [begin, _HOME, _CALL], "You cannot type until the exercises end."),
        HELP: Menu("Call for help?", [_CALL, Item("Back", (Open(BACK),)), _HOME]),
        CALLING: Menu("Calling for help", [Item("Home, keep calling", (Open(HOME),), 3), cancel]),
    }


def after_saying(words: str) -> Menu:
    """Speech cannot be unsaid, so it stays on the screen with a way to take it back."""
    mistake = Item(
        "That was a mistake", (Say("Sorry, I did not mean that."), Open(BACK)), proof=PROOF_TO_SPEAK
    )
    return Menu("You said", [Item("Carry on", (Open(BACK),), 4), mistake, _CALL], f"“{words}”")
