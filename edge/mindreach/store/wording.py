"""Words as carers type them: tidied, compared, and made safe to print."""

import difflib
import unicodedata
from collections.abc import Iterable

from mindreach.errors import MindreachError

_APOSTROPHES = str.maketrans("’‘ʼ´", "''''")
_PASTED_IN = dict.fromkeys(map(ord, "\ufeff\u200b\u00ad\u200e\u200f"))  # unseen, and of no use
_JOINERS = "\u200c\u200d"  # unseen, but Persian and emoji are spelled with them


def tidy(text: str) -> str:
    """Composed (NFC), with single spaces between the words and none around them."""
    return unicodedata.normalize("NFC", " ".join(text.translate(_PASTED_IN).split()))


def tidy_name(name: str) -> str:
    """With the apostrophe that a keyboard and the speller have."""
    return tidy(name).translate(_APOSTROPHES)


def folded(text: str) -> str:
    """Equal for texts that differ only in case, spacing, composition or kind of apostrophe."""
    return tidy(unicodedata.normalize("NFD", tidy_name(text)).casefold())


def checked(text: str, what: str, max_characters: int) -> str:
    """Tidied, if it is fit for the patient's screen. ``what`` is, say, "A phrase"."""
    text = tidy(text)
    if not text.strip(_JOINERS + " "):
        raise MindreachError(f"{what} cannot be empty. Give its words.")
    if len(text) > max_characters:
        raise MindreachError(
            f"{what} can have {max_characters} characters, and this has {len(text)}. Shorten it."
        )
    if printable(text) != text:
        raise MindreachError(
            f"{what} cannot hold control characters, as {quoted(text)} does. Type it again."
        )
    return text


def printable(text: str) -> str:
    """Whatever could steer a terminal, or reorder a line, is written as an escape."""
    return "".join(ascii(c)[1:-1] if _is_control(c) else c for c in text)


def quoted(text: str) -> str:
    return f'"{printable(text)}"'


def shortened(text: str, max_characters: int) -> str:
    """Without its middle, since a message ends with where to look or what to do."""
    half = max_characters // 2
    return text if len(text) <= max_characters else f"{text[:half]}...{text[-half:]}"


def nearest(text: str, known: Iterable[str]) -> str | None:
    """What ``text`` may be a slip for, or the start of."""
    by_key, key = {folded(each): each for each in known}, folded(text)
    close = difflib.get_close_matches(key, by_key, n=1)
    close = close or [each for each in by_key if len(key) > 2 and key in each]
    return by_key[close[0]] if close else None


def not_found(what: str, text: str, known: Iterable[str], listing: str) -> MindreachError:
    near = nearest(text, known)
    hint = f"Did you mean {quoted(near)}?" if near else f"`mindreach {listing}` lists them."
    return MindreachError(f"There is no {what} {quoted(text)}. {hint}")


def _is_control(character: str) -> bool:
    kind = unicodedata.category(character)
    return kind in ("Cc", "Cf", "Cs", "Zl", "Zp") and character not in _JOINERS
