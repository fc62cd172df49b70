"""Tells whether text that was read as Windows-1252 was really written in it.

A file does not name its code page, and nearly any bytes are valid in this one. Read so, Russian
"Нет" becomes "Íåò", and Polish "Boli głowa" becomes "Boli g³owa".
"""

import re

_LETTERS = "À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿŒœŸ"  # not Ð and Þ, which stand for Baltic and Turkish letters
_PUNCTUATION = "‘’‚“”„–—…«»‹›¿¡´·•§°ºªµ€£©®™±×²½¼\xa0\xad"
_SIGNS_OF_ANOTHER = re.compile(
    rf"""
    [^\0-\x7f{_LETTERS}{_PUNCTUATION}]
    | [a-z][¿¡£¼]                       # a letter of Windows-1250, inside a word
    | [ÂÃ][{_PUNCTUATION}] | â€         # UTF-8, on a line that is not all UTF-8
    """,
    re.VERBOSE,
)
_WORD = re.compile(rf"[A-Za-z{_LETTERS}‚’]{{2,}}")  # Shift JIS has those two marks in its letters
_SEEN_ALONE = ("äöüß", "áéíóúñ", "çà")  # in a list of letters, and in one French word


def reads_as_western(text: str) -> bool:
    """False is nearly sure. True is not: Czech "Děkuji" passes, as "Dìkuji"."""
    if _SIGNS_OF_ANOTHER.search(text):
        return False
    return not any(map(_is_another_script, _WORD.findall(text)))


def _is_another_script(word: str) -> bool:
    letters = set(word.lower())
    if any(map(str.isascii, letters)) or sum(map(str.isalpha, word)) < 2:
        return False
    return not any(letters <= set(accents) for accents in _SEEN_ALONE)
