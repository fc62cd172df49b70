"""Counts of what follows what, smoothed by absolute discounting (Kneser and Ney, 1995)."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

PUNCTUATION = ".,?!"
SEPARATORS = " " + PUNCTUATION
START = "^"  # stands before a sentence's first word, and a word's first letter
ORDER = 3  # words


class Followers:
    """One layer of an n-gram model: how often each token followed each context.

    ``runs`` counts tokens joined by spaces, of which the last follows the others. A token seen c
    times of n gets ``(c - discount) / (n + strength)``, and the rest is left to the layer below.
    """

    def __init__(self, runs: Mapping[str, int], discount: float, strength: float) -> None:
        self._discount = discount
        self._strength = strength
        self._table: dict[str, dict[str, int]] = defaultdict(dict)
        for run, count in runs.items():
            context, _, token = run.rpartition(" ")
            self._table[context][token] = count

    def shares(self, context: str, prefix: str = "") -> tuple[dict[str, float], float]:
        """Probabilities of tokens that start with ``prefix``, and what is left for the unseen."""
        seen = self._table.get(context)
        if not seen:
            return {}, 1.0
        total = sum(seen.values()) + self._strength
        found = {
            token: (count - self._discount) / total
            for token, count in seen.items()
            if token.startswith(prefix)
        }
        return found, (self._strength + self._discount * len(seen)) / total


def words_of(sentence: str) -> list[str]:
    return re.findall(f"[^{SEPARATORS}]+", sentence)


def sentences_of(text: str) -> list[str]:
    return re.split("[.?!]", text)


def word_runs(text: str) -> Iterator[str]:
    """Every run of one to three words, each sentence starting from START."""
    for sentence in sentences_of(text):
        words = [START, *words_of(sentence)]
        for end in range(2, len(words) + 1):
            for start in range(max(0, end - ORDER), end):
                yield " ".join(words[start:end])


def letter_runs(words: list[str], order: int) -> Counter[str]:
    """Counts of runs of up to ``order`` letters within words; ``$`` ends a word."""
    runs: Counter[str] = Counter()
    for word in words:
        padded = f"{START}{word}$"
        for end in range(1, len(padded)):
            runs.update(
                f"{padded[start:end]} {padded[end]}"
                for start in range(max(0, end - order + 1), end + 1)
            )
    return runs
