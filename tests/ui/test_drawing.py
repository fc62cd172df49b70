from dataclasses import replace

import numpy as np
import pygame
import pytest

from legibility import assert_legible
from mindreach.scene import Mark, Scene, plain_targets
from mindreach.selection.places import boxes_of
from mindreach.ui import theme
from sample_scenes import HEAD, NOTES, SCREENS, asked, with_keys

MM = 0.19  # a pixel, on a 7-inch screen
SPELLER = SCREENS["speller"]


def pixels(scene):
    return pygame.surfarray.array3d(assert_legible(scene).surface).astype(float)


def light(scene):
    """From 0 to 1 at each pixel, whatever its hue."""
    return (pixels(scene) / 255) ** 2.2 @ [0.2126, 0.7152, 0.0722]


def boxes(scene):
    return {name: box for box, name in assert_legible(scene).keys.keys}


def within(image, box):
    return image[box.left : box.right, box.top : box.bottom]


def texts(scene):
    return {text.words: text for text in assert_legible(scene).texts}


def changed_key(scene, name, **changes):
    return with_keys(scene, lambda key: changes if key.id == name else {})


@pytest.mark.parametrize("screen", ["speller", "letters"])
@pytest.mark.parametrize("mark", [Mark.LEFT, Mark.RIGHT])
def test_an_arrow_is_inside_its_key_and_points_at_no_other_letter(screen, mark):
    scene = changed_key(SCREENS[screen], "B", mark=mark)
    key, label = boxes(scene)["B"], texts(scene)["B"].rect
    coloured = (pixels(scene) == theme.MARKS[mark][0]).all(axis=-1)
    assert coloured.sum() == within(coloured, key).sum()
    inside = key.inflate(-8, -8)
    x, y = (np.argwhere(within(coloured, inside)) + inside.topleft).T
    points_at_its_own = x.min() >= label.right if mark is Mark.LEFT else x.max() <= label.left
    assert y.max() < label.top or points_at_its_own


@pytest.mark.parametrize("urgent", [False, True])
@pytest.mark.parametrize("mark", [Mark.LEFT, Mark.RIGHT])
def test_beside_a_long_phrase_an_arrow_is_inside_the_key_and_points_at_it(mark, urgent):
    phrase = "please call my wife and tell her to bring my glasses and the blue blanket"
    scene = changed_key(SCREENS["menu"], "Arm", label=phrase, mark=mark, urgent=urgent)
    inside, label = boxes(scene)["Arm"].inflate(-8, -8), texts(scene)[phrase].rect
    coloured = (pixels(scene) == theme.MARKS[mark][0]).all(axis=-1)
    x, _y = (np.argwhere(within(coloured, inside)) + inside.topleft).T
    assert len(x) > 150
    assert x.min() >= label.right if mark is Mark.LEFT else x.max() <= label.left


@pytest.mark.parametrize(
    ("count", "least"), [(1, 54_500), (2, 23_200), (3, 13_700), (4, 10_200), (5, 8_000)]
)
def test_a_patch_is_large_enough_without_its_badge(count, least):
    targets = tuple(replace(target, hertz=13) for target in plain_targets("abcde"[:count]))
    picture = assert_legible(Scene("", targets=targets, listening=True, head=HEAD))
    for (patch, _), badge in zip(picture.patches, picture.badges, strict=True):
        assert patch.contains(badge)
        assert patch.w * patch.h - badge.w * badge.h >= least


def test_look_and_go_differ_in_light_at_both_edges_and_over_little_of_the_screen():
    go = asked(SPELLER, "imagery")
    look = replace(go, listening=False)
    for edge in (slice(20), slice(-20, None)):
        assert light(go)[edge, 100:400].sum() > 5 * light(look)[edge, 100:400].sum() > 0
    assert (light(go) != light(look)).mean() < 0.06
    assert boxes(go) == boxes(look)
    assert "Go" in texts(go)
    assert "Look" in texts(look)


def test_look_and_go_differ_in_colour():
    def colour(listening):
        edge = pixels(replace(asked(SPELLER, "imagery"), listening=listening))[:20, 110:400]
        return edge.sum(axis=(0, 1)) / edge.sum()

    assert np.abs(colour(True) - colour(False)).sum() > 0.5


def test_a_word_of_one_letter_looks_like_the_other_words():
    scene = asked(SPELLER, "imagery")
    first, second, *_others = scene.rows[0]
    drawn = texts(changed_key(scene, first.id, id="word:i", label="i"))
    assert (drawn["i"].size, drawn["i"].box.top) == (
        drawn[second.label].size,
        drawn[second.label].box.top,
    )


def test_switches_have_no_word_and_a_bar_only_when_it_moves():
    moving = asked(SPELLER, "switches")
    still = replace(moving, progress=0.0)
    assert not {"Go", "Look"} & set(texts(moving))
    assert (light(moving) > light(still)).mean() > 0.005
    assert boxes(moving) == boxes(still)


def test_with_nothing_asked_the_keys_take_all_the_room():
    assert boxes(replace(SPELLER, head=HEAD))["Hilfe"].bottomright == (796, 476)


@pytest.mark.parametrize(("screen", "name"), [("speller", "B"), ("yes or no", "yes")])
def test_a_highlight_stands_out_and_shows_the_dwell(screen, name):
    scene, box = SCREENS[screen], boxes(SCREENS[screen])[name]
    plain, lit, early, late = (
        within(light(changed_key(scene, name, highlighted=on, belief=belief)), box)
        for on, belief in ((False, 0), (True, 0), (True, 0.2), (True, 0.8))
    )
    assert lit.mean() > plain.mean() + 0.12
    assert 0 < (early != lit).sum() < (late != lit).sum() / 2
    assert (np.abs(lit - plain) > 0.1).sum() < 0.1 * 800 * 480


@pytest.mark.parametrize("by", ["touch", "imagery", "p300", "rsvp"])
def test_an_urgent_key_has_a_bell(by):
    scene = asked(SCREENS["menu"], by)
    plain = changed_key(scene, "Hilfe", urgent=False)
    assert (light(scene) > 0.9).sum() > (light(plain) > 0.9).sum() + 200


@pytest.mark.parametrize("by", ["touch", "rsvp"])
def test_what_was_said_stands_faint_until_more_is_typed(by):
    scene = asked(SCREENS["spanish"], by)
    assert within(pixels(scene), texts(scene)["“quiero agua”"].rect).max() == max(theme.FAINT)
    assert "“quiero agua”" not in texts(replace(scene, text="y"))


@pytest.mark.parametrize("rows", [(), SCREENS["menu"].rows])
def test_notes_are_left_aligned_above_any_keys(rows):
    notes = (*NOTES[:3], 2 * NOTES[3], NOTES[4])
    scene = Scene("Call", "Someone is coming.", notes=notes, rows=rows)
    drawn = [texts(scene)[note] for note in notes]
    assert len({text.rect.left for text in drawn}) == 1
    assert [text.cut for text in drawn] == [False, False, False, True, False]
    assert all(drawn[-1].rect.bottom <= box.top for box in boxes(scene).values())


@pytest.mark.parametrize("screen", SCREENS)
def test_the_dialogue_knows_where_the_keys_are(screen):
    scene = asked(SCREENS[screen], "p300")
    painted = np.array([(box.topleft, box.bottomright) for box in boxes(scene).values()])
    assert np.abs(painted / (800, 480) - boxes_of(scene, len(painted))).max() < 0.012


@pytest.mark.parametrize("by", ["touch", "imagery", "cvep"])
def test_the_night_screen_is_dim_and_warm_even_with_a_fault(by):
    scene = replace(asked(SCREENS["night"], by), fault="C3 is flat.")
    scene = changed_key(scene, "Wake", highlighted=True)
    assert light(scene).max() < 0.1
    assert light(scene).mean() < 0.007
    assert (np.diff(pixels(scene)) <= 0).all()
    assert np.array_equal(pixels(scene), pixels(replace(scene, head=())))


@pytest.mark.parametrize("news", [{"calling": True}, {"alert": "No way", "fault": "No way"}])
def test_a_call_or_an_alert_is_drawn_as_by_day(news):
    scene = replace(SCREENS["night"], **news)
    assert np.array_equal(pixels(scene), pixels(replace(scene, dark=False)))
    headline = texts(scene)[scene.headline].rect
    assert np.ptp(within(light(scene), headline)) > 0.6


@pytest.mark.parametrize("by", ["touch", "imagery", "switches", "flicker", "p300", "cvep"])
def test_the_height_of_capitals(by):
    def millimetres(screen, *labels):
        drawn = texts(asked(SCREENS[screen], by))
        return min(drawn[label].cap_height for label in labels) * MM

    assert millimetres("groups", "A B C D E", "K L M N O", "window", "open the _") >= 7
    assert millimetres("letters", "A", "W") >= 9
    assert millimetres("large menu", "Kalibrierung") >= 7
    assert millimetres("speller", "A", "W") >= (4.3 if by == "flicker" else 5.2)
    assert millimetres("yes or no", "Ja", "Nein") >= 12
