"""Breaks text into lines."""

import re
from collections.abc import Callable, Iterator

Fits = Callable[[str], bool]
"""Whether a line is short enough."""

ELLIPSIS = "…"
_VOWELS = "aeiouyäöüáéíóúàèùâêîôûëïœ"
# A syllable starts at the last consonant before a vowel, or at a group that sounds as one. That is
# the rule in German, Spanish and French, but for compounds; and near enough in English.
_SYLLABLE = re.compile(
    rf"(?:sch[lmnrw]?|[cpst]h|ck|qu|[bcfgp][lr]|[dt]r|[^\W\d_{_VOWELS}])(?=[{_VOWELS}])",
    re.IGNORECASE,
)
# French sets these marks off with a space, at which no line may end. Nor may one at two.
_GAP = re.compile(r"(?<![« ]) (?![ ?!:;»…])")
_SHORTEST_PART = 3  # letters


def wrapped(words: str, fits: Fits, hyphenate: bool = False) -> list[str]:
    """A line break is kept. A word that cannot be made to fit has a line to itself."""
    return [line for part in words.split("\n") for line in _filled(part, fits, hyphenate)]


def with_ellipsis(line: str, fits: Fits) -> str:
    while line and not fits(line + ELLIPSIS):
        line = line[:-1]
    return line.rstrip() + ELLIPSIS


def _filled(words: str, fits: Fits, hyphenate: bool) -> list[str]:
    lines: list[str] = []
    for word in filter(None, _GAP.split(words)):
        if lines and fits(f"{lines[-1]} {word}"):
            lines[-1] += f" {word}"
        else:
            lines += _hyphenated(word, fits) if hyphenate else [word]
    return lines


def _hyphenated(word: str, fits: Fits) -> Iterator[str]:
    while not fits(word):
        splits = [(word[:at].rstrip("-") + "-", word[at:]) for at in _breaks(word)]
        splits = [split for split in splits if fits(split[0])]
        if not splits:
            break
        # Two even halves read best; failing that, fill the line.
        halves = [split for split in splits if fits(split[1])]
        start, word = min(halves, key=lambda parts: max(map(len, parts)), default=splits[-1])
        yield start
    yield word


def _breaks(word: str) -> list[int]:
    starts = {found.start() for found in _SYLLABLE.finditer(word)}
    starts |= {found.end() for found in re.finditer("-", word)}
    return [at for at in sorted(starts) if _SHORTEST_PART <= at <= len(word) - _SHORTEST_PART]
