"""What belongs to a patient, and not to the device: phrases, names, language, voice and speeds."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from mindreach.errors import MindreachError
from mindreach.locale import ENGLISH, TRANSLATED, in_language
from mindreach.locale.languages import STARTING_PHRASES, URGENT_PHRASES
from mindreach.store.files import locked, unused_path, write_atomically
from mindreach.store.settings import Settings
from mindreach.store.stored_model import explaining_damage, stored_or_new

MAX_PHRASE_CHARACTERS = 120
RECORDINGS_FOLDER = "voice"
OWN_SETTINGS = {
    # Those that a patient can have of their own, by name, with the section that holds the default.
    name: section
    for section, names in {
        "speller": "language layout alphabet",
        "speech": "voice natural_voice words_per_minute tones volume",
        "screen": "large_keys",
        "input": "method with_switch with_touch scanning spoken_prompts switch_keys usb_device "
        "quick_answers look_seconds read_seconds scan_seconds dwell_seconds hold_off_seconds "
        "min_press_seconds hybrid",
    }.items()
    for name in names.split()
}


class Phrase(BaseModel):
    model_config = ConfigDict(frozen=True)

    text: str = Field(min_length=1, max_length=MAX_PHRASE_CHARACTERS)
    page: str = ""
    """Empty for the first, of care phrases."""
    urgent: bool = False
    """It calls for help too."""
    recording: str = Field(default="", pattern=r"^([\w-]+\.wav)?$")
    """A file in the patient's folder of recordings."""
    starting: int | None = Field(default=None, ge=0, lt=len(STARTING_PHRASES))
    """Which of the starting phrases it is. It then follows the language."""


class Preferences(BaseModel):
    format: Literal[1] = 1
    settings: dict[str, bool | int | float | str | list[str]] = {}
    phrases: list[Phrase] | None = None
    """None until one is changed: the settings' own are used."""
    names: list[str] = []
    keep_messages: bool = True
    share_words: bool = False
    """An urgent phrase's words may go out in a notification."""

    def applied_to(self, defaults: Settings) -> Settings:
        """Raises pydantic's ValidationError if one of them is not allowed."""
        changed: dict[str, BaseModel] = {}
        for section in {OWN_SETTINGS[name] for name in self.settings if name in OWN_SETTINGS}:
            usual = getattr(defaults, section)
            own = {n: value for n, value in self.settings.items() if OWN_SETTINGS.get(n) == section}
            changed[section] = usual.model_validate(usual.model_dump() | own)
        return defaults.model_copy(update=changed)

    def phrases_under(self, defaults: Settings) -> list[Phrase]:
        """In the patient's language. No two have the same words."""
        language = self.applied_to(defaults).speller.language
        phrases = _default_phrases(defaults) if self.phrases is None else self.phrases
        by_text: dict[str, Phrase] = {}
        for phrase in phrases:
            if phrase.starting is not None and not phrase.recording:
                text = in_language(language, STARTING_PHRASES[phrase.starting])
                phrase = phrase.model_copy(update={"text": text})
            by_text.setdefault(phrase.text.casefold(), phrase)
        return list(by_text.values())

    def add_phrase(self, phrase: Phrase, defaults: Settings) -> None:
        """It goes last, or takes the place of the one with the same words, in any case."""
        by_text = {each.text.casefold(): each for each in self.phrases_under(defaults)}
        by_text[phrase.text.casefold()] = phrase
        self.phrases = list(by_text.values())


class PreferenceFile:
    """``preferences.json`` in a patient's folder. The commands and the daemon both change it."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / "preferences.json"
        self.recordings = folder / RECORDINGS_FOLDER

    def load(self) -> Preferences:
        with explaining_damage(self.path, "Restore a backup, or move it away to start again."):
            preferences = stored_or_new(self.path, Preferences)
            preferences.applied_to(Settings())
            return preferences

    def is_damaged(self) -> bool:
        with contextlib.suppress(MindreachError):
            self.load()
            return False
        return True

    def save(self, preferences: Preferences) -> None:
        """For whoever holds the folder's lock. Others use ``changing``."""
        write_atomically(self.path, preferences.model_dump_json(indent=1).encode())

    def set_aside_if_damaged(self) -> None:
        """It is kept under another name, and so are the recordings."""
        with locked(self.path.parent):
            if self.is_damaged():
                self.path.rename(unused_path(self.path.parent, "preferences-unreadable", "json"))

    def keeps_messages(self) -> bool | None:
        """None if the file is damaged, which must not hide what was said."""
        with contextlib.suppress(MindreachError):
            return self.load().keep_messages
        return None

    @contextlib.contextmanager
    def changing(self, wait: bool = True) -> Iterator[Preferences]:
        """One writer at a time. They are saved, whole, on the way out.

        A recording goes with the last phrase that used it. Any other is left alone: it may be
        all that remains of a voice, after a damaged file was moved away.
        """
        with locked(self.path.parent, None if wait else 0):
            preferences = self.load()
            used = _recordings_in(preferences)
            yield preferences
            self.save(preferences)
            for name in used - _recordings_in(preferences):
                (self.recordings / name).unlink(missing_ok=True)


def _recordings_in(preferences: Preferences) -> set[str]:
    return {phrase.recording for phrase in preferences.phrases or () if phrase.recording}


def _default_phrases(defaults: Settings) -> list[Phrase]:
    """A list that the technician wrote is left in its own words."""
    texts = defaults.speller.phrases
    untouched = tuple(texts) == STARTING_PHRASES
    urgent = {
        in_language(language, phrase).casefold()
        for language in {ENGLISH, defaults.speller.language} & {ENGLISH, *TRANSLATED}
        for phrase in URGENT_PHRASES
    }
    return [
        Phrase(text=text, urgent=text.casefold() in urgent, starting=at if untouched else None)
        for at, text in enumerate(texts)
    ]
