"""A general word list with frequencies, from pyspellchecker (counted in film subtitles)."""

import gzip
import json
import pkgutil
from bisect import bisect_left
from functools import cache

import numpy as np

from mindreach.errors import SettingsError

NO_LANGUAGE = "none"
_MAX_WORDS = 50_000


class WordList:
    """The commonest words of a language, sorted so that a prefix is found by bisection."""

    def __init__(self, counts: dict[str, int]) -> None:
        self.commonest = sorted(counts, key=counts.__getitem__, reverse=True)[:_MAX_WORDS]
        self._words = sorted(self.commonest)
        self._shares = np.array([counts[word] for word in self._words], float)
        self._shares /= max(self._shares.sum(), 1)
        self._running = np.append(0, self._shares.cumsum())

    def share_starting(self, prefix: str) -> float:
        """The probability that a word starts with ``prefix``."""
        low, high = self._span(prefix)
        return float(self._running[high] - self._running[low])

    def share(self, word: str) -> float:
        """The word's probability; 0 if it is not listed."""
        at = bisect_left(self._words, word)
        return float(self._shares[at]) if self._words[at : at + 1] == [word] else 0.0

    def likeliest(self, prefix: str, count: int) -> list[str]:
        """Up to ``count`` words that start with ``prefix``, the commonest first."""
        if not prefix:
            return self.commonest[:count]
        low, high = self._span(prefix)
        return [self._words[low + at] for at in np.argsort(-self._shares[low:high])[:count]]

    def _span(self, prefix: str) -> tuple[int, int]:
        return bisect_left(self._words, prefix), bisect_left(self._words, prefix + "\U0010ffff")


@cache
def word_list(language: str, characters: str) -> WordList:
    """The words of ``language`` that can be spelled with ``characters``."""
    if language == NO_LANGUAGE:
        return WordList({})
    from spellchecker import SpellChecker

    if language not in SpellChecker.languages():
        raise SettingsError(
            f"There is no word list for speller.language = {language!r}. "
            f"Choose from {', '.join(sorted(SpellChecker.languages()))}, or {NO_LANGUAGE}."
        )
    packed = pkgutil.get_data("spellchecker", f"resources/{language}.json.gz") or b""
    allowed = set(characters)
    counts = json.loads(gzip.decompress(packed))
    return WordList({word: count for word, count in counts.items() if allowed.issuperset(word)})
