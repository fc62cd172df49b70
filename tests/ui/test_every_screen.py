"""Every screen that the real apps make, at 800x480, in every language."""

import re
from string import Formatter

import pygame
import pytest

from legibility import assert_legible
from mindreach.apps.speller.keyboards import Command
from mindreach.locale import ENGLISH, TRANSLATED, _, po_file, use_language
from mindreach.locale.sentences import is_technical
from mindreach.scene import Scene
from mindreach.store.settings import ScreenSettings
from mindreach.ui.painter import Painter
from mindreach_tools import screenshots
from mindreach_tools.screens.catalogue import every_screen

LANGUAGES = (ENGLISH, *TRANSLATED)
MM = 0.19  # a pixel, on a 7-inch screen
NAMES = {"anna", "tom", "cup", "bowl", "mat"}
NOT_FOR_THE_SCREEN = ("apps/narrator.py", "safety/alarm.py", "selection/direct.py")
OTHER_DISPLAYS = ("ui/panel.py", "ui/terminal.py")
NEVER_DRAWN = {
    "Calling for help",  # a title, whose place the call itself takes
    "Rest",  # a cue shows its instruction, and not its label
    "Carer, please stay. The patient cannot call until this ends.",
    "Eyes open, to call for help.",
    "No call made.",
    "Sorry, I did not mean that.",
    "The call is cancelled.",
}


def drawn(language, large):
    """By name, each screen's texts. It fails at the first that is not legible."""
    painter, texts = Painter(ScreenSettings(), (800, 480)), {}
    screens = every_screen(language, large)
    use_language(language)
    for name, scene in screens.items():
        try:
            texts[name] = assert_legible(scene, painter=painter).texts
        except AssertionError as error:
            raise AssertionError(f"{name}: {error}") from None
    return texts


def words_in(text):
    return set(re.findall(r"[^\W\d]{3,}", text.lower()))


def is_among(template, texts):
    """A sentence or a part of one may be anywhere. A title or a label must start its text."""
    parts = Formatter().parse(template)
    pattern = "".join(re.escape(words) + (".+" if name else "") for words, name, _, _ in parts)
    if template[0].isupper() and not template.endswith((".", "?", "}")):
        return re.search(f"^{pattern}($|: [0-9]| is )", texts, re.MULTILINE)
    return re.search(rf"(?<!\w){pattern}", texts)


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_screen_is_legible_and_in_plain_words_of_its_language(language):
    """One test for each language, so that parallel workers do not each draw it again."""
    screens = {large: drawn(language, large) for large in (False, True)}
    texts = {text.words for some in screens.values() for each in some.values() for text in each}
    assert not [text for text in texts if is_technical(text)]
    if language == ENGLISH:
        assert_no_screen_is_missing(texts)
    else:
        english = words_in(" ".join(entry.msgid for entry in po_file(language)))
        own = words_in(" ".join(entry.msgstr for entry in po_file(language)))
        # An offered word comes from the language's word list.
        shown = words_in(" ".join(text for text in texts if not text.islower()))
        assert shown & (english - own - NAMES) == set()
    assert_high_keys(screens[False], millimetres=2.8)
    assert_high_keys(screens[True], millimetres=4.5)


def assert_no_screen_is_missing(texts):
    """If this fails, add the new screen to mindreach_tools/screens."""
    elsewhere, lines = (*NOT_FOR_THE_SCREEN, *OTHER_DISPLAYS), "\n".join(texts)
    wanted = {
        entry.msgid
        for entry in po_file("de")
        if any(file not in elsewhere for file, _line in entry.occurrences)
    }
    assert {each for each in wanted if not is_among(each, lines)} == NEVER_DRAWN


def assert_high_keys(screens, millimetres):
    """If this fails, a translation needs a shorter word."""
    commands = {_(command.value) for command in Command}
    for name in ("speller.imagery", "speller.flicker", "speller.p300", "speller.cvep"):
        heights = {text.words: text.cap_height * MM for text in screens[name]}
        assert min(heights[label] for label in commands & set(heights)) >= millimetres, heights


def test_the_tool_writes_a_picture_of_each(tmp_path, monkeypatch):
    monkeypatch.setattr(screenshots, "every_screen", lambda language, large: {"home": Scene("")})
    screenshots.main([str(tmp_path / "de"), "--every", "de"])
    pictures = {path.name: pygame.image.load(path).size for path in (tmp_path / "de").iterdir()}
    assert pictures == {"home.png": (800, 480), "home.large.png": (800, 480)}
