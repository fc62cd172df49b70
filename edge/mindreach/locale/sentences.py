"""Translates text that was put together before anyone knew that it would be shown.

An error, a bundle's advice and the arm's reasons are English, since they also go to the log, the
command line or the card. Their sentences are marked with ``N_``, and are looked up here with the
placeholders already filled in. Only the wording depends on a match: nothing is decided by one.
"""

import re
from functools import cache, lru_cache
from string import Formatter

from mindreach.locale import ENGLISH, N_, in_language, language_in_use, po_file

ASK_THE_TECHNICIAN = N_("Ask the technician.")
_SEE_THE_LOG = N_("There is a message in the log. Ask the technician.")
_SENTENCE_END = re.compile(r"(?<=[.?!])\s+")
_VALUE = r"(?:[^.?!]|\.(?=\S))+?"  # it stays inside its sentence
_MIN_OWN_WORDS = 2  # a template with fewer would match almost anything
_TECHNICAL = re.compile(
    r"""\b[a-z]{2,}\.[a-z]{2,}  # section.setting, or a file
      | \b[a-z]+_[a-z]+         # a setting by itself
      | \[[a-z]+\] | \w\ =\     # a section, or a line, of the settings
      | (?<![\w/])~?/[\w.]      # a path
      | ` | \ --[a-z]           # a command, or its flag
    """,
    re.VERBOSE,
)


def is_technical(text: str) -> bool:
    """It names a setting, a path or a command."""
    return _TECHNICAL.search(text) is not None


def bedside_words(text: str, otherwise: str = "") -> str:
    """``text`` in the patient's language, if all of it is fit for their screen.

    If not, ``otherwise``, a marked constant. Without one, as much of the start as is fit.
    """
    return _bedside_words(text, otherwise, language_in_use())


def in_english(text: str) -> str:
    """For the log and the technician. What is not recognised is left as it is."""
    return _in_english(text, language_in_use())


@lru_cache(maxsize=256)
def _bedside_words(text: str, otherwise: str, language: str) -> str:
    fit = []
    for words, recognised in _reworded(text, language, language):
        if not recognised or is_technical(words):
            break
        fit.append(words)
    else:
        return " ".join(fit)
    if otherwise or not fit:
        return in_language(language, otherwise or _SEE_THE_LOG)
    return " ".join([*fit, in_language(language, ASK_THE_TECHNICIAN)])


@lru_cache(maxsize=256)
def _in_english(text: str, language: str) -> str:
    return " ".join(words for words, _ in _reworded(text, language, ENGLISH))


def _reworded(text: str, language: str, wanted: str) -> list[tuple[str, bool]]:
    """Each run of sentences, and whether ``language``'s catalogue has it. The longest wins."""
    left = _SENTENCE_END.split(text.strip()) if text.strip() else []
    if language == ENGLISH:
        return [(sentence, True) for sentence in left]
    runs = []
    while left:
        for length in range(len(left), 0, -1):
            if words := _look_up(" ".join(left[:length]), language, wanted):
                break
        runs.append((words or left[0], bool(words)))
        left = left[length:]
    return runs


def _look_up(words: str, language: str, wanted: str) -> str:
    """``words`` may be in English, or translated already."""
    if english := _english_of(language).get(words):
        return in_language(wanted, english)
    for pattern, english in _templates(language):
        if match := pattern.fullmatch(words):
            values = {
                name: _look_up(value, language, wanted) or value
                for name, value in match.groupdict().items()
            }
            # One that ends in a placeholder leads in to a sentence, which must be known too.
            if english.endswith(".") or _look_up(match[len(values)], language, wanted):
                return in_language(wanted, english).format(**values)
    return ""


@cache
def _english_of(language: str) -> dict[str, str]:
    entries = po_file(language).translated_entries()
    return {e.msgstr: e.msgid for e in entries} | {e.msgid: e.msgid for e in entries}


@cache
def _templates(language: str) -> list[tuple[re.Pattern[str], str]]:
    """The sentences that have placeholders, the wordiest first."""
    found = []
    for template, english in _english_of(language).items():
        if "{" not in template or not template.endswith((".", "}")):
            continue
        parts = list(Formatter().parse(template))
        own = " ".join(part[0] for part in parts)
        names = [name for _, name, _, _ in parts if name]
        formats_numbers = any(spec for _, _, spec, _ in parts)
        if formats_numbers or len(set(names)) < len(names):
            continue
        if len(re.findall(r"\w+", own)) >= _MIN_OWN_WORDS:
            value = _VALUE if template.endswith(".") else ".+"
            pattern = "".join(
                re.escape(literal) + (f"(?P<{name}>{value})" if name else "")
                for literal, name, _, _ in parts
            )
            found.append((len(own), re.compile(pattern), english))
    return [(pattern, english) for _, pattern, english in sorted(found, key=lambda f: -f[0])]
