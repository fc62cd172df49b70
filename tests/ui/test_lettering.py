from dataclasses import replace
from pathlib import Path

import pygame
import pytest

from legibility import assert_legible
from mindreach.scene import Key, Scene
from mindreach.ui import painter
from mindreach.ui.pen import Pen
from sample_scenes import HEAD, INPUTS, SCREENS, asked, rows_of


def written(words, room, size=60, font=None, **more):
    pen, surface = Pen(font), pygame.Surface((900, 500))
    pen.text(surface, words, pygame.Rect((50, 50), room), size, **more)
    surface.set_colorkey((0, 0, 0))
    (text,) = pen.texts
    assert text.rect.contains(surface.get_bounding_rect())
    return text


@pytest.mark.parametrize("by", INPUTS)
@pytest.mark.parametrize(
    "screen", [{}, {"size": (480, 320)}, {"size": (1920, 1080)}, {"side": "left"}], ids=str
)
def test_crowded_screens_are_legible(by, screen):
    for scene in SCREENS.values():
        drawn = {text.words for text in assert_legible(asked(scene, by), **screen).texts}
        assert drawn >= {key.label for row in scene.rows for key in row} | set(scene.notes)


@pytest.mark.parametrize("size", [(480, 320), (800, 480)])
def test_the_electrodes_names_are_legible(size):
    assert (
        len(assert_legible(Scene("Cap", "Keep still.", head=HEAD, large_head=True), size).texts) > 8
    )


@pytest.mark.parametrize(
    ("scene", "complaint"),
    [
        (Scene("", rows=rows_of(["x" * 40, *"ABCDEFGH"])), "cut short"),
        (Scene("", fault="The headset is not answering. " * 30), "cut short"),
        (Scene("", rows=((Key("Ag", 0),),) * 40), "overflows"),
    ],
)
def test_a_text_that_does_not_fit_is_caught(scene, complaint):
    with pytest.raises(AssertionError, match=complaint):
        assert_legible(scene)


def test_a_text_that_is_too_small_is_caught(monkeypatch):
    monkeypatch.setattr(painter, "_SMALLEST_TEXT", 1)
    with pytest.raises(AssertionError, match="too small"):
        assert_legible(Scene("", fault="The headset is not answering. " * 13))


@pytest.mark.parametrize(
    ("word", "lines"),
    [
        ("Rückgängig", ("Rück-", "gängig")),
        ("Kalibrierung", ("Kalibrie-", "rung")),
        ("Krankenschwester", ("Kranken-", "schwester")),
        ("Sprechen", ("Sprechen",)),
    ],
)
def test_a_long_word_is_hyphenated_between_syllables(word, lines):
    text = written(word, (58, 28))
    assert (text.lines, text.cut) == (lines, False)
    assert text.box.contains(text.rect)


@pytest.mark.parametrize(
    ("words", "width", "lines"),
    [
        ("“Yes”\nAsk.", 700, ("“Yes”", "Ask.")),
        ("Tout effacer ?", 250, ("Tout", "effacer ?")),
        ("Puis « Valider »", 230, ("Puis", "« Valider »")),
    ],
)
def test_a_line_ends_where_it_is_told_to_and_never_beside_a_lone_mark(words, width, lines):
    assert written(words, (width, 200)).lines == lines


def test_letters_are_condensed_before_they_shrink():
    plain, narrow = (written("window", (120, 60), narrowest=share) for share in (1, 0.75))
    assert narrow.size > 1.2 * plain.size
    assert narrow.box.contains(narrow.rect)


@pytest.mark.parametrize("words", ["w" * 200, "so very long " * 500, "a\0b\ud800 \u200b 😀"])
def test_any_text_stays_in_its_box(words):
    text = written(words, (120, 40))
    assert text.box.contains(text.rect)
    assert text.cut == text.lines[-1].endswith("…") == (len(words) > 100)


@pytest.mark.parametrize("font", [None, str(Path(pygame.__file__).with_name("freesansbold.ttf"))])
def test_the_capitals_are_as_high_as_recorded_in_any_font(font):
    text = written("H", (200, 200), 100, font)
    assert text.rect.height == text.cap_height == pytest.approx(49, abs=1)


def test_the_end_of_a_long_typed_text_shows():
    scene = replace(SCREENS["groups"], text="Éguas y " * 40 + "agua")
    (text,) = (text for text in assert_legible(scene).texts if text.any_length)
    assert text.lines[0].startswith("…")
    assert text.lines[0].endswith("y agua_")
