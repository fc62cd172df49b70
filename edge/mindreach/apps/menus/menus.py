"""Home, Yes / No, the care phrases, and the two screens of a call."""

from collections.abc import Sequence

from mindreach.apps.actions import Call, Say
from mindreach.apps.app import BACK, CALLING, HELP, HOME, SLEEP, App, Open
from mindreach.apps.arm import ARM
from mindreach.apps.inputs import INPUTS
from mindreach.apps.menu import CALL_ITEM, HOME_ITEM, Item, Menu, saying
from mindreach.apps.rehab import REHAB
from mindreach.apps.speller import SPELLER
from mindreach.selection.chooser import PROOF_TO_SPEAK

_YES_NO = "yes_no"
_PHRASES = "phrases"
_PROOF_TO_CANCEL = 7.0  # someone who calls and then faints must not cancel by noise
_HOME_KEYS = (
    # The app, its label and its prior.
    (_YES_NO, "Yes / No", 3),
    (_PHRASES, "Care phrases", 3),
    (SPELLER, "Speller", 3),
    (ARM, "Arm", 1),
    (REHAB, "Rehab", 0.3),
    (SLEEP, "Sleep", 1),
)


def menus(phrases: Sequence[str], by_eeg: bool = False) -> list[App]:
    home = [Item(name, label, (Open(name),), prior) for name, label, prior in _HOME_KEYS]
    if by_eeg:
        home.append(Item(INPUTS, "Change input", (Open(INPUTS),), prior=0.2))
    answers = [_spoken("yes", "Yes"), _spoken("no", "No")]
    spoken = [_spoken(f"phrase:{words}", words) for words in phrases]
    back = Item("back", "Back", (Open(BACK),), takes_back=True)
    keep_calling = Item("home", "Home, keep calling", (Open(HOME),), prior=3)
    cancelling = (Call(False), Say("The call is cancelled."), Open(HOME))
    cancel = Item("cancel_call", "Cancel the call", cancelling, proof=_PROOF_TO_CANCEL, grave=True)
    return [
        Menu(HOME, "Home", [*home, CALL_ITEM]),
        Menu(_YES_NO, "Yes or no", [*answers, HOME_ITEM, CALL_ITEM]),
        Menu(_PHRASES, "Care phrases", [*spoken, HOME_ITEM, CALL_ITEM]),
        Menu(HELP, "Call for help?", [CALL_ITEM, back, HOME_ITEM], passing=True, urgent=True),
        Menu(CALLING, "Calling for help", [keep_calling, cancel], passing=True),
    ]


def _spoken(key_id: str, words: str) -> Item:
    return Item(key_id, words, saying(words), proof=PROOF_TO_SPEAK)
