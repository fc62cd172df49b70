"""Home, and the two screens of a call."""

from collections.abc import Collection
from dataclasses import replace

from mindreach.apps.actions import Action, Call, Say
from mindreach.apps.app import BACK, CALLING, HELP, HOME, SLEEP, App, Open
from mindreach.apps.arm import ARM
from mindreach.apps.inputs import INPUTS
from mindreach.apps.menu import CALL_ITEM, HOME_ITEM, Item, Menu
from mindreach.apps.menus import PHRASES, YES_NO
from mindreach.apps.menus.yes_no import AskYesNo
from mindreach.apps.messages import MESSAGES
from mindreach.apps.rehab import REHAB
from mindreach.apps.speller import PRACTICE, SPELLER
from mindreach.events import Button, Event, Tick
from mindreach.locale import N_, _
from mindreach.selection.chooser import Question
from mindreach.store.messages import Kind

_PROOF_TO_CANCEL = 7.0  # someone who calls and then faints must not cancel by noise
_DOUBLE_PRESS_SECONDS = 1.0
_HOME_KEYS = {
    # By app, its label and its prior. A gaze left on Yes / No then falls on neither answer.
    PHRASES: (N_("Care phrases"), 3.0),
    YES_NO: (N_("Yes / No"), 3.0),
    SPELLER: (N_("Speller"), 3.0),
    MESSAGES: (N_("Messages"), 0.5),
    PRACTICE: (N_("Practice"), 0.3),
    ARM: (N_("Arm"), 1.0),
    REHAB: (N_("Rehab"), 0.3),
    SLEEP: (N_("Sleep"), 1.0),
    INPUTS: (N_("Change input"), 0.2),
}


def menus(absent: Collection[str] = (), by_hand: bool = False) -> list[App]:
    """Home has no key for the apps that are ``absent``."""
    home = [opening(name) for name in _HOME_KEYS if name not in absent]
    keep_calling = Item("home", _("Home, keep calling"), (Open(HOME),), prior=3)
    cancelled = Say(_("The call is cancelled."), kind=Kind.RETRACTION)
    cancelling = (Call(False), cancelled, Open(HOME))
    cancel = Item("cancel_call", _("Cancel the call"), cancelling, 1, _PROOF_TO_CANCEL, grave=True)
    if by_hand:
        cancel = _asked_twice(cancel)
    return [
        Menu(HOME, _("Home"), [*home, CALL_ITEM]),
        _Help(),
        Menu(CALLING, _("Calling for help"), [keep_calling, cancel], passing=True),
    ]


def _asked_twice(cancel: Item) -> Item:
    """A repeated press, or a resting pointer, finds Keep calling where Cancel was."""
    keep = Item("keep_calling", _("Keep calling"), (Open(CALLING),), takes_back=True)
    sure = Menu(CALLING, _("Calling for help"), [cancel, keep], _("Cancel the call?"), passing=True)
    return Item(cancel.id, cancel.label, (Open(sure),))


def opening(app: str) -> Item:
    label, prior = _HOME_KEYS[app]
    return Item(app, _(label), (Open(app),), prior)


class _Help(Menu):
    """Select opens it from any screen. So for a carer with no other button it leads to Yes / No."""

    def __init__(self) -> None:
        back = Item("back", _("Back"), (Open(BACK),), takes_back=True)
        hint = _("Carer: to ask for a yes or a no, press Select.")
        items = [CALL_ITEM, back, HOME_ITEM]
        super().__init__(HELP, _("Call for help?"), items, hint, passing=True, urgent=True)
        self._seconds_shown = 0.0

    def enter(self) -> list[Action]:
        self._seconds_shown = 0.0
        return []

    def question(self) -> Question:
        return replace(super().question(), shortcut=self.items.index(CALL_ITEM))

    def handle(self, event: Event) -> list[Action]:
        if isinstance(event, Tick):
            self._seconds_shown += event.seconds
        if event is Button.SELECT and self._seconds_shown >= _DOUBLE_PRESS_SECONDS:
            return [AskYesNo()]
        return super().handle(event)
