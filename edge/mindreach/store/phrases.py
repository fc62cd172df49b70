"""A carer's changes to a patient's phrases and names. Each is made whole, or not at all."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass

from mindreach.errors import MindreachError
from mindreach.locale import in_language
from mindreach.locale.languages import STARTING_PHRASES, URGENT_PHRASES
from mindreach.store.files import make_private_folder, write_atomically
from mindreach.store.preferences import MAX_PHRASE_CHARACTERS, Phrase, PreferenceFile
from mindreach.store.settings import Settings
from mindreach.store.wording import checked, folded, not_found, quoted, tidy, tidy_name

MAX_PAGE_CHARACTERS = 30
MAX_NAME_CHARACTERS = 40


@dataclass(frozen=True)
class PhraseEdit:
    """Whatever is None stays as it is."""

    text: str
    page: str | None = None
    """Empty for the first page."""
    urgent: bool | None = None
    recording: bytes | None = None
    """A WAV from ``voice_recordings``. Empty to go back to the device's voice."""


def put_phrase(
    file: PreferenceFile, edit: PhraseEdit, defaults: Settings
) -> tuple[Phrase | None, Phrase]:
    """Adds it, or changes the one with these words. Gives it as it was, and as it is."""
    text = checked(edit.text, "A phrase", MAX_PHRASE_CHARACTERS)
    changes: dict[str, object] = {} if edit.urgent is None else {"urgent": edit.urgent}
    with file.changing() as preferences:
        phrases = preferences.phrases_under(defaults)
        if edit.page is not None:
            changes["page"] = _page(edit.page, phrases)
        if edit.recording is not None:
            changes["recording"] = _keep_recording(file, edit.recording) if edit.recording else ""
        before = _find(text, phrases)
        language = preferences.applied_to(defaults).speller.language
        after = (before or _new_phrase(text, language)).model_copy(update=changes)
        if after != before:
            preferences.add_phrase(after, defaults)
    return before, after


def remove_phrase(file: PreferenceFile, text: str, defaults: Settings) -> Phrase:
    with file.changing() as preferences:
        phrases = preferences.phrases_under(defaults)
        if (found := _find(text, phrases)) is None:
            raise not_found("phrase", text, (phrase.text for phrase in phrases), "phrases")
        preferences.phrases = [phrase for phrase in phrases if phrase is not found]
    return found


def add_names(file: PreferenceFile, names: Iterable[str]) -> dict[str, bool]:
    """Gives each as it is kept, and whether it is new. The newest spelling wins."""
    given = {folded(name): name for name in map(_checked_name, _listed(names))}
    with file.changing() as preferences:
        known = {folded(name): name for name in preferences.names}
        preferences.names = list((known | given).values())
    return {name: key not in known for key, name in given.items()}


def remove_names(file: PreferenceFile, names: Iterable[str]) -> list[str]:
    given = {folded(name): name for name in _listed(names)}
    with file.changing() as preferences:
        known = {folded(name): name for name in preferences.names}
        for key, name in given.items():
            if key not in known:
                raise not_found("name", name, known.values(), "names")
        preferences.names = [name for key, name in known.items() if key not in given]
    return [known[key] for key in given]


def _new_phrase(text: str, language: str) -> Phrase:
    """A starting phrase comes back as it was: urgent if it was, and following the language."""
    for at, english in enumerate(STARTING_PHRASES):
        if folded(words := in_language(language, english)) == folded(text):
            return Phrase(text=words, urgent=english in URGENT_PHRASES, starting=at)
    return Phrase(text=text)


def _find(text: str, phrases: list[Phrase]) -> Phrase | None:
    return next((phrase for phrase in phrases if folded(phrase.text) == folded(text)), None)


def _page(name: str, phrases: list[Phrase]) -> str:
    """``family`` is not a second ``Family``."""
    if not tidy(name):
        return ""
    name = checked(name, "A page's name", MAX_PAGE_CHARACTERS)
    return next((each.page for each in phrases if folded(each.page) == folded(name)), name)


def _keep_recording(file: PreferenceFile, content: bytes) -> str:
    """Named by its content, so that a new take never replaces one that is still in use."""
    name = f"{hashlib.sha256(content).hexdigest()[:16]}.wav"
    make_private_folder(file.recordings)
    write_atomically(file.recordings / name, content)
    return name


def _listed(names: Iterable[str]) -> list[str]:
    """People put commas between names."""
    return [tidy(part) for name in names for part in name.split(",") if tidy(part)] or [""]


def _checked_name(name: str) -> str:
    name = checked(tidy_name(name), "A name", MAX_NAME_CHARACTERS)
    if not any(character.isalpha() for character in name):
        raise MindreachError(f"{quoted(name)} has no letters. Give a person's or a place's name.")
    return name
