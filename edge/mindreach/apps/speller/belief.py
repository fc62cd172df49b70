"""What the patient means to type, as probabilities over a tree of texts.

Evidence is kept when a letter is typed or deleted. So a letter can be typed before it is certain:
if it was wrong, Delete soon outweighs everything else, and what was learned about the other
letters still counts.
"""

from dataclasses import dataclass, field

import numpy as np

from mindreach.apps.speller.language.counts import PUNCTUATION, SEPARATORS
from mindreach.apps.speller.language.model import LanguageModel

_WORD_KEY_SHARE = 0.92  # people who could take an offered word sometimes spell it anyway
_MIN_DOUBT = 0.015  # probability that the text so far is wrong
_DOUBT_AFTER_DELETE = 0.1
_LATE_PUNCTUATION = 0.8  # share of marks that are typed after a word's space
_REMEMBERED_LETTERS = 40


@dataclass
class _Node:
    text: str
    p: np.ndarray
    """Of each next character, given this text."""
    children: dict[int, "_Node"] = field(default_factory=dict)


class TextBelief:
    """A Bayesian posterior over the intended text, with the language model as its prior.

    ``text`` is what has been typed so far. An *ending* is what an offered word would add to it.
    """

    def __init__(self, model: LanguageModel, text: str) -> None:
        self._model = model
        self._path = [self._node(text)]
        self._doubt_before = _MIN_DOUBT if text else 0.0

    @property
    def text(self) -> str:
        return self._path[-1].text

    def masses(self, endings: list[str]) -> tuple[np.ndarray, np.ndarray, float]:
        """The probabilities of the keys, which sum to one.

        They are (n_characters,) in the model's order, (n_endings,), and that of the text so far
        being wrong, which is Delete's.
        """
        right = self._right()
        characters = right * self._path[-1].p
        words = np.array([right * _WORD_KEY_SHARE * self._chance(ending) for ending in endings])
        for ending, mass in zip(endings, words, strict=True):
            characters[self._index(ending[0])] -= mass
        return characters, words, 1 - right

    def weigh(self, characters: np.ndarray, endings: dict[str, float], wrong: float) -> None:
        """Bayes' rule: multiplies each of the ``masses`` by how well it explained the answers."""
        # A word takes its first letter's factor below, so here it needs only the difference.
        relative = {
            ending: _WORD_KEY_SHARE * (factor / characters[self._index(ending[0])] - 1) + 1
            for ending, factor in endings.items()
        }
        factor = self._scale(self._path[-1], relative) * _multiply(self._path[-1], characters)
        for node, below in zip(self._path[-2::-1], self._path[:0:-1], strict=True):
            factors = np.full(len(node.p), wrong)
            factors[self._index(below.text[-1])] = factor
            factor = _multiply(node, factors)
        doubt = self._doubt_before * wrong
        self._doubt_before = doubt / (doubt + (1 - self._doubt_before) * factor)

    def type(self, characters: str) -> None:
        """Adds characters to the text, keeping the evidence about what else was meant."""
        for character in characters:
            self._path.append(self._child(self._path[-1], character))
        while len(self._path) > _REMEMBERED_LETTERS:
            oldest = self._path.pop(0)
            kept = oldest.p[self._index(self._path[0].text[-1])]
            self._doubt_before = 1 - (1 - self._doubt_before) * kept
        self._keep_doubt(_MIN_DOUBT)

    def delete(self, n_characters: int = 1) -> None:
        """Takes the last characters back, and with them returns to the evidence from before."""
        for _ in range(n_characters):
            if len(self._path) > 1:
                self._path.pop()
            else:
                is_gone = np.array([*self._model.characters]) == self.text[-1]
                self._path = [self._node(self.text[:-1])]
                _multiply(self._path[0], np.where(is_gone, 0.1, 1))
                self._doubt_before = 0.0
        self._keep_doubt(_DOUBT_AFTER_DELETE)

    def _keep_doubt(self, least: float) -> None:
        """People change their minds, so Delete never becomes out of reach."""
        right = self._right()
        if self.text and right > 1 - least:
            if len(self._path) == 1:
                self._doubt_before = least
                return
            parent = self._path[-2]
            typed = self._index(self.text[-1])
            kept = parent.p[typed] * (1 - least) / right
            parent.p[typed] = 0
            parent.p *= (1 - kept) / parent.p.sum()
            parent.p[typed] = kept

    def _right(self) -> float:
        pairs = zip(self._path, self._path[1:], strict=False)
        steps = [node.p[self._index(below.text[-1])] for node, below in pairs]
        return float((1 - self._doubt_before) * np.prod(steps))

    def _chance(self, ending: str) -> float:
        node = self._path[-1]
        chance = 1.0
        for at, character in enumerate(ending):
            if at:
                node = self._child(node, ending[at - 1])
            chance *= node.p[self._index(character)]
        return chance

    def _scale(self, node: _Node, endings: dict[str, float]) -> float:
        factors = np.ones(len(node.p))
        for first in {ending[0] for ending in endings}:
            rests = {ending[1:]: f for ending, f in endings.items() if ending[0] == first}
            whole = rests.get("")
            factors[self._index(first)] = whole or self._scale(self._child(node, first), rests)
        return _multiply(node, factors)

    def _child(self, node: _Node, character: str) -> _Node:
        index = self._index(character)
        if index not in node.children:
            node.children[index] = self._node(_after(node.text, character))
        return node.children[index]

    def _node(self, text: str) -> _Node:
        """An offered word brings its space along, so punctuation may come before or after one."""
        p = self._model.next_character(text)
        space = self._index(" ")
        marks = [self._index(mark) for mark in PUNCTUATION]
        if _ends_word(text):
            before = self._model.next_character(text[:-1])
            late = _LATE_PUNCTUATION * before[marks]
            late /= before[space] + late.sum()
            p *= 1 - late.sum()
            p[marks] += late
        else:
            p[space] += _LATE_PUNCTUATION * p[marks].sum()
            p[marks] *= 1 - _LATE_PUNCTUATION
        return _Node(text, p)

    def _index(self, character: str) -> int:
        return self._model.characters.index(character)


def _ends_word(text: str) -> bool:
    return text.endswith(" ") and text[-2:-1] not in SEPARATORS


def _after(text: str, character: str) -> str:
    return (text[:-1] if character in PUNCTUATION and _ends_word(text) else text) + character


def _multiply(node: _Node, factors: np.ndarray) -> float:
    """Updates the node, and gives the factor by which its own mass changed."""
    weighed = node.p * factors
    node.p = np.maximum(weighed / weighed.sum(), 1e-9)
    return float(weighed.sum())
