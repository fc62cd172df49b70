"""Phrases as the speller can type them."""

import unicodedata

from mindreach.apps.speller.language.counts import SEPARATORS
from mindreach.apps.speller.language.model import DIGITS

_APOSTROPHES = str.maketrans(dict.fromkeys("`\u2018\u2019\u00b4", "'"))


def typable(phrase: str, alphabet: str, letters_only: bool = False) -> str:
    """In lower case, with single spaces, and without what has no key."""
    keys = set(alphabet + (" " if letters_only else "'" + DIGITS + SEPARATORS))
    kept = []
    for character in unicodedata.normalize("NFC", phrase).lower().translate(_APOSTROPHES):
        plain = character if character in keys else unicodedata.normalize("NFKD", character)[0]
        kept.append(plain if plain in keys else "" if plain == "'" else " ")
    return " ".join("".join(kept).split())
