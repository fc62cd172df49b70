"""Checks that everything on a screen can be read."""

from mindreach.store.settings import ScreenSettings
from mindreach.ui.painter import Painter

READABLE_CAPITALS = 9  # pixels on an 800x480 screen, where they are 1.7 mm at 7 inches
FEWEST_PIXELS = 7  # on any screen


def assert_legible(scene, size=(800, 480), painter=None, **screen):
    """No text is cut, outside its box or the screen, on another, or too small. Gives the picture.

    A word is only ever broken between syllables, with a hyphen; where that fails it counts as cut.
    What the patient typed or said, and a carer's notes, may be cut with an ellipsis.
    Over many scenes, one ``painter`` of that size is much quicker.
    """
    picture = (painter or Painter(ScreenSettings(**screen), size)).paint(scene)
    scale = min(size[0] / 800, size[1] / 480) * (0.8 if screen.get("side") else 1)
    for text in picture.texts:
        where = f"{text.words!r}, drawn as {text.lines} in {text.box} on {scene.title!r},"
        assert text.any_length or not text.cut, f"{where} is cut short"
        assert text.box.contains(text.rect), f"{where} overflows its box"
        assert picture.surface.get_rect().contains(text.rect), f"{where} leaves the screen"
        least = max(FEWEST_PIXELS, READABLE_CAPITALS * scale)
        assert text.cap_height >= least, f"{where} is too small"
    rects = [text.rect for text in picture.texts]
    for one in picture.texts:
        for other in (picture.texts[at] for at in one.rect.collidelistall(rects)):
            # Lit and unlit, or shown one at a time.
            in_turn = one is other or (scene.stimulus and one.box.center == other.box.center)
            assert in_turn, f"{one.words!r} lies on {other.words!r} on {scene.title!r}"
    return picture
