"""The adaptive speller: a fixed keyboard, on which the language model makes likely keys quick."""

from collections.abc import Collection

import numpy as np

from mindreach.apps.actions import Action, Say
from mindreach.apps.app import HELP, HOME, AskingApp, Open
from mindreach.apps.menu import retraction
from mindreach.apps.speller import SPELLER
from mindreach.apps.speller.actions import SaveText, SaveWords
from mindreach.apps.speller.belief import TextBelief
from mindreach.apps.speller.effort import EffortMeter
from mindreach.apps.speller.keyboards import FIRST, WORD, Command, Keyboard, Slot
from mindreach.apps.speller.language.counts import SEPARATORS, words_of
from mindreach.apps.speller.language.model import LanguageModel
from mindreach.events import Event, Tick
from mindreach.locale import _
from mindreach.scene import Key, Scene
from mindreach.selection.chooser import PROOF_TO_SPEAK, Question
from mindreach.store.messages import Kind

_TAKE_BACK = (Command.DELETE, Command.DELETE_WORD, Command.UNDO, Command.CLEAR, Command.FORGET)
_COMMAND_PRIOR = 0.002
_CALL_PRIOR = 0.01
_HOME_PRIOR_AFTER_SPEAKING = 0.05
_SPEAK_PRIOR = 0.01
_SPEAK_PRIOR_AT_STOP = 1.0
_BACK_PRIOR = 0.02
# Typing needs less certainty than a command, since its evidence is kept and Delete is cheap.
_TYPING_CERTAINTY = 0.75
_PAGE_CERTAINTY = 0.8
_COMMAND_CERTAINTY = 0.98
_SPEAK_CERTAINTY = 0.995
_UNDO_DEPTH = 20
_UNDO_SHARE = 0.6  # of those who were given a wrong word; the others go for Delete
_MISTAKE = "mistake"


class Speller(AskingApp):
    """Letters, offered words and the commands, each with the language model's prior.

    Speak empties the line, so nothing is said twice. The commands ``without`` cannot be chosen.
    """

    name = SPELLER

    def __init__(
        self, text: str, model: LanguageModel, keyboard: Keyboard, without: Collection[Command] = ()
    ) -> None:
        self.meter = EffortMeter(from_the_start=not text)
        self._model, self._keyboard, self._without = model, keyboard, without
        self._belief = TextBelief(model, text)
        self._history: list[str] = []
        self._page = FIRST
        self._said = self._learned = ""
        self._just_typed = self._has_spoken = False
        self._n_in_word = 0
        """Characters that an offered word has just added."""
        self._offer()

    @property
    def text(self) -> str:
        return self._belief.text

    def question(self) -> Question:
        return self._question

    def view(self) -> Scene:
        return Scene(_("Speller"), text=self.text, said=self._said, rows=self._rows)

    def leave(self) -> list[Action]:
        self._page, self._just_typed, self._n_in_word = FIRST, False, 0
        self.forget_what_was_said()
        return []

    def forget_what_was_said(self) -> None:
        """It may be erased from elsewhere, and must not be waiting behind Undo."""
        if self._has_spoken:
            self._history.clear()
            self._just_typed, self._n_in_word = False, 0
        self._said, self._has_spoken = "", False
        self._offer()

    def handle(self, event: Event) -> list[Action]:
        if isinstance(event, Tick):
            self.meter.wait(event.seconds)
        return super().handle(event)

    def choose(self, option: int, posterior: np.ndarray) -> list[Action]:
        slot, before = self._slots[option], self.text
        self.meter.select(correcting=slot.command in _TAKE_BACK)
        actions: list[Action] = []
        if slot.id == _MISTAKE:
            self._said, actions = "", list(retraction().actions)
        elif self._is_an_edit(slot):
            self._edit(slot, posterior / (self._question.priors / self._question.priors.sum()))
        else:
            self._page, actions = FIRST, self._obey(slot.command)
        if self.text != before and slot.command is not Command.UNDO:
            self._history = [*self._history[-_UNDO_DEPTH:], before]
        self._just_typed = self.text != before and slot.command not in (Command.UNDO, Command.SPEAK)
        self._n_in_word = len(slot.character) if option in self._endings else 0
        self._offer()
        return [*actions, SaveText(self.text)] if self.text != before else actions

    def _is_an_edit(self, slot: Slot) -> bool:
        """The belief follows it, and keeps its evidence. Undo is one, just after a word."""
        if slot.command is Command.UNDO:
            return bool(self._n_in_word)
        return slot.command in (None, Command.DELETE) and slot.id != _MISTAKE

    def _edit(self, slot: Slot, factors: np.ndarray) -> None:
        """``factors`` is how well each option explained the answers."""
        endings = {ending: factors[option] for option, ending in self._endings.items()}
        self._belief.weigh(factors[self._leads], endings, float(factors @ self._correcting))
        if slot.opens:
            self._page = slot.opens
        elif slot.command is Command.UNDO:
            self._belief.delete(self._n_in_word)
            self._history.pop()
        elif slot.command:
            self._belief.delete()
        else:
            self._belief.type(slot.character)
            self._page = self._keyboard.page_after(self._page, slot.character)

    def _obey(self, command: Command | None) -> list[Action]:
        text, actions = self.text, list[Action]()
        if command in (Command.HOME, Command.HELP):
            return [Open(HOME if command is Command.HOME else HELP)]
        if command is Command.SPEAK:
            text, actions = "", self._speak()
        elif command is Command.CLEAR:
            text = ""
        elif command is Command.UNDO:
            text = self._history.pop()
        else:
            last_word = words_of(text)[-1]
            text = text.rstrip(SEPARATORS).removesuffix(last_word)
            if command is Command.FORGET:
                self._model.forget(last_word)
                actions = [SaveWords(dict(self._model.own_runs))]
        self._belief = TextBelief(self._model, text)
        return actions

    def _speak(self) -> list[Action]:
        """Words are learned only from what the patient chose to say, and once for a message."""
        self._said, self._has_spoken = self.text.strip(), True
        say = Say(self._said, kind=Kind.TYPED, effort=self.meter.take())
        if self._said == self._learned:
            return [say]
        self._model.learn(self._said)
        self._learned = self._said
        return [say, SaveWords(dict(self._model.own_runs))]

    def _offer(self) -> None:
        """Each key that can be chosen is an option. The others keep their places."""
        fillers, unusable = iter(self._word_slots()), self._unusable_commands()
        self._slots: list[Slot] = []
        rows = []
        for row in self._keyboard.pages[self._page]:
            keys = []
            for slot in (next(fillers, WORD) if each is WORD else each for each in row):
                option = None
                if slot is not WORD and slot.command not in unusable:
                    option = len(self._slots)
                    self._slots.append(slot)
                urgent = slot.command is Command.HELP
                keys.append(Key(slot.label, option, slot.width, id=slot.id, urgent=urgent))
            rows.append(tuple(keys))
        self._rows = tuple(rows)
        self._question = self._ask()

    def _word_slots(self) -> list[Slot]:
        """Just after Speak, the last gives way to taking it back."""
        text, count = self.text, self._keyboard.slots(self._page).count(WORD)
        started = "" if text[-1:] in SEPARATORS else words_of(text)[-1]
        slots = [
            Slot(f"word:{word}", word, character=word[len(started) :] + " ")
            for word in (self._model.completions(text, count) if count else ())
        ]
        if count and self._said and not text:
            slots += [WORD] * (count - len(slots))
            slots[-1] = Slot(_MISTAKE, retraction().label)
        return slots

    def _unusable_commands(self) -> set[Command]:
        last_word = words_of(self.text)[-1:]
        needs: dict[Command, object] = {
            Command.DELETE: self.text,
            Command.CLEAR: self.text,
            Command.DELETE_WORD: last_word,
            Command.SPEAK: last_word,
            Command.UNDO: self._history,
            Command.FORGET: last_word and last_word[0] in self._model.own_runs,
        }
        return {*self._without, *(command for command, need in needs.items() if not need)}

    def _ask(self) -> Question:
        slots = self._slots
        self._endings = {at: s.character for at, s in enumerate(slots) if s.id.startswith("word:")}
        *self._leads, delete = self._options_leading_to_edits()
        undo = [at for at, slot in enumerate(slots) if slot.command is Command.UNDO]
        self._correcting = np.eye(len(slots))[delete]
        """How those who find the text wrong share themselves among the options."""
        if undo and self._n_in_word:
            self._correcting[[delete, *undo]] = 1 - _UNDO_SHARE, _UNDO_SHARE
        characters, words, wrong = self._belief.masses(list(self._endings.values()))
        priors = np.array([self._own_prior(slot) for slot in slots]) + wrong * self._correcting
        np.add.at(priors, self._leads, characters)
        priors[list(self._endings)] = words
        speaking = [s.command is Command.SPEAK or s.id == _MISTAKE for s in slots]
        return Question(
            np.maximum(priors, 1e-9),
            np.where(speaking, _SPEAK_CERTAINTY, [self._certainty(slot) for slot in slots]),
            proof=np.where(speaking, PROOF_TO_SPEAK, 0.0),
            takes_back=tuple(
                at for at, s in enumerate(slots) if s.command in _TAKE_BACK or s.id == _MISTAKE
            ),
            commands=tuple(at for at, slot in enumerate(slots) if not slot.character),
            shortcut=undo[0] if undo and self._just_typed else None,
        )

    def _options_leading_to_edits(self) -> list[int]:
        """For each character, and last for Delete: its own key, or the one that leads to it."""
        options = list(enumerate(self._slots))
        leads = {
            further.command or further.character: option
            for option, slot in options
            for further in self._keyboard.behind(slot)
        }
        leads |= {s.command or s.character: at for at, s in options if at not in self._endings}
        back = next((option for option, slot in options if slot.opens == FIRST), 0)
        return [leads.get(each, back) for each in (*self._model.characters, Command.DELETE)]

    def _own_prior(self, slot: Slot) -> float:
        """Apart from what the language model gives it."""
        if slot.opens:
            return _BACK_PRIOR if slot.opens == FIRST else _COMMAND_PRIOR
        if slot.command is Command.SPEAK:
            return _SPEAK_PRIOR_AT_STOP if self.text.rstrip()[-1] in ".?!" else _SPEAK_PRIOR
        if slot.command is Command.HOME and self._said and not self.text:
            return _HOME_PRIOR_AFTER_SPEAKING
        if slot.character or slot.command is Command.DELETE:
            return 0.0
        return _CALL_PRIOR if slot.command is Command.HELP else _COMMAND_PRIOR

    def _certainty(self, slot: Slot) -> float:
        if slot.opens:
            return _PAGE_CERTAINTY
        return _TYPING_CERTAINTY if self._is_an_edit(slot) else _COMMAND_CERTAINTY
