"""The adaptive speller: a fixed keyboard whose keys are marked anew for each decision."""

from collections.abc import Sequence

import numpy as np

from mindreach.apps.actions import Action
from mindreach.apps.app import HELP, HOME, AskingApp, Open
from mindreach.apps.menu import Item, saying
from mindreach.apps.speller import SPELLER
from mindreach.apps.speller.actions import SaveText, SaveWords
from mindreach.apps.speller.belief import TextBelief
from mindreach.apps.speller.language.counts import PUNCTUATION, SEPARATORS, words_of
from mindreach.apps.speller.language.model import DIGITS, LanguageModel
from mindreach.scene import Key, Rows, Scene, in_rows, key_label
from mindreach.selection.chooser import PROOF_TO_SPEAK, Question

SPACE = "Space"
DELETE = "Delete"
DELETE_WORD = "Del word"
UNDO = "Undo"
SPEAK = "Speak"
CLEAR = "Clear"
FORGET = "Forget"
MENU = "Home"
CALL = "Help"
_COMMAND_IDS = {
    DELETE_WORD: "delete_word", UNDO: "undo", SPEAK: "speak", CLEAR: "clear", FORGET: "forget",
    MENU: "home", CALL: "help",
}  # fmt: skip
_TAKE_BACK = (DELETE, DELETE_WORD, UNDO, CLEAR, FORGET)

_N_WORDS = 5
_KEYS_ACROSS = 11
_COMMAND_PRIOR = 0.002
_CALL_PRIOR = 0.01
_SPEAK_PRIOR = 0.01
_SPEAK_PRIOR_AT_STOP = 0.3
_NEW_PRIOR = 12  # three times that of carrying on
# Typing needs less certainty than a command, since its evidence is kept and Delete is cheap.
_TYPING_CERTAINTY = 0.6
_DELETE_CERTAINTY = 0.6
_COMMAND_CERTAINTY = 0.98
_SPEAK_CERTAINTY = 0.995
_UNDO_DEPTH = 20


class Speller(AskingApp):
    """Letters, five offered words and the commands, each with the language model's prior."""

    name = SPELLER

    def __init__(self, text: str, model: LanguageModel) -> None:
        self._model = model
        self._belief = TextBelief(model, text)
        self._history: list[str] = []
        self._learned = text
        self._carried: dict[str, float] = {}
        self._offer()

    @property
    def text(self) -> str:
        return self._belief.text

    def question(self) -> Question:
        return self._question

    def view(self) -> Scene:
        return Scene("Speller", text=self.text, rows=self._rows)

    def choose(self, option: int, posterior: np.ndarray) -> list[Action]:
        before, self._carried = self.text, {}
        if option >= len(self._typed) + 1:
            actions = self._command(self._commands[option - len(self._typed) - 1])
        else:
            self._edit(option, posterior / (self._question.priors / self._question.priors.sum()))
            # Reaching a command can take longer than a stray letter does.
            self._carried = dict(
                zip(self._commands, posterior[len(self._typed) + 1 :], strict=True)
            )
            actions = []
        undone = option > len(self._typed) and self._commands[option - len(self._typed) - 1] == UNDO
        if self.text != before and not undone:
            self._history = [*self._history[-_UNDO_DEPTH:], before]
        self._offer()
        return [SaveText(self.text), *actions] if self.text != before else actions

    def _edit(self, option: int, factors: np.ndarray) -> None:
        n_characters, n_typed = len(self._model.characters), len(self._typed)
        endings = dict(zip(self._typed[n_characters:], factors[n_characters:n_typed], strict=True))
        self._belief.weigh(factors[:n_characters], endings, factors[n_typed])
        if option < n_typed:
            self._belief.type(self._typed[option])
        elif self.text:
            self._belief.delete()

    def _command(self, name: str) -> list[Action]:
        if name in (MENU, CALL):
            return [Open(HOME if name == MENU else HELP)]
        if name == SPEAK:
            new = Item("new_message", "New message", (Open(SPELLER),), _NEW_PRIOR, then=self._clear)
            return [*self._learn(), *saying(self.text.strip(), new)]
        if name == UNDO:
            self._belief = TextBelief(self._model, self._history.pop())
            return []
        if name == FORGET:
            self._model.forget(words_of(self.text)[-1])
        kept = self.text.rstrip(SEPARATORS).rstrip(self._model.characters[: -len(SEPARATORS)])
        self._belief = TextBelief(self._model, "" if name == CLEAR else kept)
        return [SaveWords(dict(self._model.own_runs))] if name == FORGET else []

    def _clear(self) -> list[Action]:
        self._history = [*self._history[-_UNDO_DEPTH:], self.text]
        self._belief, self._learned = TextBelief(self._model, ""), ""
        self._offer()
        return [SaveText("")]

    def _learn(self) -> list[Action]:
        """Only from what the patient chose to say, and only once."""
        old = self._learned if self.text.startswith(self._learned) else ""
        self._model.learn(self.text[len(old.rpartition(" ")[0]) :] if self.text != old else "")
        self._learned = self.text
        return [SaveWords(dict(self._model.own_runs))]

    def _offer(self) -> None:
        """Options are the characters, the words, Delete, then the commands that apply."""
        text = self.text
        started = "" if text[-1:] in SEPARATORS else words_of(text)[-1]
        words = self._model.completions(text, _N_WORDS)
        endings = [word[len(started) :] + " " for word in words]
        self._typed = [*self._model.characters, *endings]
        last = words_of(text)[-1:]
        applies = {
            DELETE_WORD: last,
            CLEAR: text,
            UNDO: self._history,
            FORGET: last and last[0] in self._model.own_runs,
            SPEAK: last,
            MENU: True,
            CALL: True,
        }
        self._commands = [name for name, usable in applies.items() if usable]
        speak = _SPEAK_PRIOR_AT_STOP if text.rstrip()[-1:] in (".", "?", "!") else _SPEAK_PRIOR
        usual = {SPEAK: speak, CALL: _CALL_PRIOR}
        commands = [
            max(usual.get(name, _COMMAND_PRIOR), self._carried.get(name, 0))
            for name in self._commands
        ]
        characters, word_masses, wrong = self._belief.masses(endings)
        priors = np.maximum(np.concatenate([characters, word_masses, [wrong], commands]), 1e-9)
        certainty = [_TYPING_CERTAINTY] * len(self._typed) + [_DELETE_CERTAINTY]
        proof = [0.0] * len(certainty) + [
            PROOF_TO_SPEAK if name == SPEAK else 0.0 for name in self._commands
        ]
        certainty += [
            _SPEAK_CERTAINTY if name == SPEAK else _COMMAND_CERTAINTY for name in self._commands
        ]
        n_typed = len(self._typed)
        undoing = [at for at, name in enumerate([DELETE, *self._commands]) if name in _TAKE_BACK]
        self._question = Question(
            priors,
            np.array(certainty),
            proof=np.array(proof),
            takes_back=tuple(n_typed + at for at in undoing),
        )
        self._rows = self._lay_out(words, list(applies))

    def _lay_out(self, words: list[str], all_commands: list[str]) -> Rows:
        """Every key but the words keeps its place, even when it cannot be chosen."""
        characters, n_typed = self._model.characters, len(self._typed)

        def key(character: str) -> Key:
            return Key(key_label(character), characters.index(character), id=character)

        def command(name: str) -> Key:
            usable = name in self._commands
            option = n_typed + 1 + self._commands.index(name) if usable else None
            return Key(name, option, id=_COMMAND_IDS[name])

        word_keys = [
            Key(word, len(characters) + at, id=f"word:{word}") for at, word in enumerate(words)
        ]
        keys = [key(c) for c in characters[: characters.index("'") + 1] + PUNCTUATION]
        letter_rows = in_rows(keys, _KEYS_ACROSS)
        spare = _KEYS_ACROSS - len(letter_rows[-1])
        space = Key(SPACE, characters.index(" "), width=max(spare, 2), id="space")
        rows: list[Sequence[Key]] = [
            word_keys + [Key("")] * (_N_WORDS - len(words)),
            *letter_rows[:-1],
            [*letter_rows[-1], space],
            [*map(key, DIGITS), Key(DELETE, n_typed if self.text else None, width=2, id="delete")],
            [command(name) for name in all_commands],
        ]
        return tuple(map(tuple, rows))
