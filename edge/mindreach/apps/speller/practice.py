"""Copy-spelling: the real speller, with nothing said, kept or learned."""

from dataclasses import replace

import numpy as np

from mindreach.apps.actions import Action
from mindreach.apps.app import AskingApp, Open
from mindreach.apps.menu import CALL_ITEM, HOME_ITEM, Item, Menu
from mindreach.apps.speller import PRACTICE
from mindreach.apps.speller.actions import Practised
from mindreach.apps.speller.adaptive import Speller
from mindreach.apps.speller.keyboards import Command, Keyboard
from mindreach.apps.speller.language.model import LanguageModel
from mindreach.events import Event, Tick
from mindreach.locale import N_, _
from mindreach.locale.languages import decimal
from mindreach.scene import Scene
from mindreach.selection.chooser import Question
from mindreach.store.messages import Effort

_SENTENCES = (
    N_("good morning"),
    N_("see you soon"),
    N_("the sun is out"),
    N_("open the window"),
    N_("put some music on"),
    N_("what a lovely day"),
)
_N_LETTERS = 4


class Practice(AskingApp):
    """Each sentence is kept until it has been copied."""

    name = PRACTICE

    def __init__(self, model: LanguageModel, keyboard: Keyboard, first: int) -> None:
        self._model, self._keyboard, self._count = model, keyboard, first
        sentences = (_(sentence).lower() for sentence in _SENTENCES)
        self._sentences = [each for each in sentences if set(each) <= set(model.characters)]
        self._begin()

    def question(self) -> Question:
        return self._speller.question()

    def view(self) -> Scene:
        return replace(self._speller.view(), title=_("Copy: {words}").format(words=self._sentence))

    def handle(self, event: Event) -> list[Action]:
        if isinstance(event, Tick):
            self._speller.handle(event)
        return super().handle(event)

    def choose(self, option: int, posterior: np.ndarray) -> list[Action]:
        actions = self._speller.choose(option, posterior)
        if self._speller.text.rstrip() != self._sentence:
            return [action for action in actions if isinstance(action, Open)]
        done = Practised(len(self._sentence), self._speller.meter.take())
        self._begin()
        return [done, Open(_result(done.n_characters, done.effort))]

    def _begin(self) -> None:
        self._count += 1
        # An alphabet that can spell none of them has its first few letters copied.
        sentences = self._sentences or [self._model.characters[:_N_LETTERS]]
        self._sentence = sentences[self._count % len(sentences)]
        without = (Command.SPEAK, Command.FORGET)
        self._speller = Speller("", self._model, self._keyboard, without)


def _result(n_characters: int, effort: Effort) -> Menu:
    rate = 60 * n_characters / max(effort.seconds, 1.0)
    words = _("Characters a minute: {rate}. Corrections: {count}.")
    another = Item(PRACTICE, _("Another"), (Open(PRACTICE),), prior=2)
    message = words.format(rate=decimal(rate), count=effort.n_corrections)
    return Menu("practised", _("Well done"), [another, HOME_ITEM, CALL_ITEM], message, passing=True)
