"""Yes, no or "I don't know", as often as is wanted, on one screen."""

from dataclasses import dataclass, replace

import numpy as np

from mindreach.apps.actions import Action, Say
from mindreach.apps.app import AskAgain
from mindreach.apps.menu import CALL_ITEM, HOME_ITEM, Item, Menu, quoted, retraction
from mindreach.apps.menus import LEFT_UP, YES_NO
from mindreach.events import Button, Event, Tick
from mindreach.locale import _
from mindreach.scene import Key, Scene
from mindreach.selection.chooser import PROOF_TO_SPEAK, Expecting, Question
from mindreach.selection.dialogue import Dialogue
from mindreach.store.messages import Kind

_YES, _UNSURE, _NO, _HOME, _CALL, _MISTAKE = range(6)
_PRIORS = np.array([1.0, 0.15, 1.0, 0.04, 0.04, 0.02])
_SIDE_CERTAINTY = 0.87
_CERTAINTY = 0.95
_SIDE_WIDTH = 2.0
_PATIENCE_SECONDS = 120.0


@dataclass(frozen=True)
class AskYesNo(Action):
    """A carer has asked the patient something."""


class YesNo(Menu):
    """Yes is always on the left and No on the right. The last answer stays in view."""

    def __init__(self) -> None:
        super().__init__(YES_NO, _("Yes or no"), [])
        self._show("")

    def enter(self) -> list[Action]:
        self._show("")
        return []

    def question(self) -> Question:
        certainty = np.full(len(self.items), _CERTAINTY)
        certainty[[_YES, _NO]] = _SIDE_CERTAINTY
        priors = _PRIORS[: len(self.items)]
        return replace(super().question(), priors=priors, certainty=certainty, sides=(_YES, _NO))

    def view(self) -> Scene:
        keys = [item.key(option) for option, item in enumerate(self.items)]
        yes, no = (replace(keys[option], width=_SIDE_WIDTH) for option in (_YES, _NO))
        mistake = keys[_MISTAKE] if self._answer else Key(retraction().label)
        rows = ((yes, keys[_UNSURE], no), (mistake, keys[_HOME], keys[_CALL]))
        return Scene(self.title, self._message(), rows=rows)

    def choose(self, option: int, posterior: np.ndarray) -> list[Action]:
        item = self.items[option]
        self._show(item.label if option in (_YES, _UNSURE, _NO) else "")
        return list(item.actions)

    def _message(self) -> str:
        return quoted(self._answer) if self._answer else _("Yes or no?")

    def _show(self, answer: str) -> None:
        self._answer = answer
        answers = {"yes": _("Yes"), "unsure": _("I don't know"), "no": _("No")}
        spoken = [
            Item(key_id, words, (Say(words, kind=Kind.ANSWER),), proof=PROOF_TO_SPEAK)
            for key_id, words in answers.items()
        ]
        self.items = [*spoken, HOME_ITEM, CALL_ITEM, *([retraction()] if answer else [])]


class LeftUp(YesNo):
    """The carer's: it never dozes. An answer is quick just after they ask, and slow otherwise."""

    stays_up = True

    def __init__(self, quick: bool = True) -> None:
        super().__init__()
        self.name, self._quick = LEFT_UP, quick
        self._seconds_left = 0.0
        self._being_asked = self._unanswered = False
        self._given: Dialogue | None = None

    def expect_answer(self, given: Dialogue | None = None) -> None:
        """When it is next opened. Coming back to it from another screen asks nothing."""
        self._being_asked, self._given = True, given

    def enter(self) -> list[Action]:
        self._seconds_left = _PATIENCE_SECONDS if self._being_asked else 0.0
        self._being_asked = self._unanswered = False
        return super().enter()

    def question(self) -> Question:
        expecting = Expecting.ANSWER if self._seconds_left > 0 else Expecting.NOTHING
        return replace(super().question(), expecting=expecting, on_trust=self._quick)

    def handle(self, event: Event) -> list[Action]:
        if event is Button.SELECT:
            return [AskYesNo()]
        if isinstance(event, Tick) and self._seconds_left > 0:
            self._seconds_left -= event.seconds
            self._unanswered = self._seconds_left <= 0
            return [AskAgain()] if self._unanswered else []
        return super().handle(event)

    def choose(self, option: int, posterior: np.ndarray) -> list[Action]:
        self._seconds_left, self._unanswered = 0.0, False
        return super().choose(option, posterior)

    def _message(self) -> str:
        if self._seconds_left > 0:
            return super()._message()
        last = _("No answer.") if self._unanswered else self._answer and quoted(self._answer)
        return "\n".join(filter(None, (last, self._hint())))

    def _hint(self) -> str:
        given = self._given
        if given and not given.by_eeg:
            return ""  # a hand can answer at any time, and Select might start flashing again
        if self._answer and self._quick and given and not given.knows_no_answer:
            return _("Carer: to be sure, ask the opposite, then press Select.")
        return _("Carer: ask, then press Select.")
