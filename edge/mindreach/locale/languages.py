"""What follows from the choice of a language, besides its translations."""

from mindreach.locale import ENGLISH, N_, language_in_use

LATIN = "abcdefghijklmnopqrstuvwxyz"
_MORE_LETTERS = {
    # Those for the speller's first page, then those for its second.
    "de": ("äöüß", ""),
    "es": ("ñáéíóú", "ü"),
    "fr": ("éèêàç", "âîôûùëïüœ"),
}

_PAIN = N_("I am in pain")
_BREATHING = N_("It is hard to breathe")
URGENT_PHRASES = (_PAIN, _BREATHING)
STARTING_PHRASES = (
    _PAIN,
    N_("I need the toilet"),
    N_("I am thirsty"),
    N_("Please move me"),
    N_("I am too hot"),
    N_("I am too cold"),
    _BREATHING,
    N_("Thank you"),
)


def letters_of(language: str) -> tuple[str, str]:
    """The common ones, and the rare."""
    common, rare = _MORE_LETTERS.get(language, ("", ""))
    return LATIN + common, rare


def decimal(number: float) -> str:
    """To one place. Every language here but English has a decimal comma."""
    return f"{number:.1f}".replace(".", "." if language_in_use() == ENGLISH else ",")


def mid_sentence(label: str) -> str:
    """A label as it is written after a colon. German keeps its capitals."""
    return label if language_in_use() == "de" else label.lower()
