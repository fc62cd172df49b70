"""Text that fits its box, marks and bars."""

import re
from dataclasses import dataclass
from functools import lru_cache

import pygame
from pygame import Rect, Surface

from mindreach.errors import SettingsError
from mindreach.scene import Mark
from mindreach.ui import theme
from mindreach.ui.lettering import Lettering, Style, Typesetter
from mindreach.ui.theme import Colour

_SMALLEST = 16  # capitals of 8 pixels
_LONGEST_TEXT = 1000  # characters, which is more than any box holds


@dataclass(frozen=True)
class Text:
    """A record of one text that was drawn."""

    words: str
    lines: tuple[str, ...]
    """As they were drawn, with any hyphen or ellipsis."""
    size: int
    """The font's, in pixels: about twice ``cap_height``."""
    cap_height: int
    rect: Rect
    """Round its ink."""
    box: Rect
    cut: bool
    """An ellipsis stands for some of it."""
    any_length: bool
    """It is somebody's own message, which no box could be sure to hold."""


class Pen:
    """One font at any size from ``smallest``, with rendered text cached."""

    def __init__(self, font_path: str | None, smallest: int = _SMALLEST) -> None:
        pygame.font.init()
        self.texts: list[Text] = []
        """All that has been drawn since this was last emptied."""
        try:
            self._typesetter = Typesetter(font_path, max(smallest, _SMALLEST))
        except (OSError, pygame.error):
            raise SettingsError(
                f"screen.font = {font_path!r} is not a font that can be read. Give a .ttf file."
            ) from None
        self._fitted = lru_cache(512)(self._typesetter.fitted)
        self._tail = lru_cache(4)(self._typesetter.tail)

    def cannot_draw(self, characters: str) -> str:
        """Those that come out as the font's box for a missing character."""
        font = self._typesetter.font(20)

        def picture(character: str) -> bytes:
            return pygame.image.tobytes(font.render(character, False, theme.INK), "RGBA")

        box = picture("\U0010fffd")
        return "".join(c for c in dict.fromkeys(characters) if c.strip() and picture(c) == box)

    def text(
        self,
        surface: Surface,
        words: str,
        box: Rect,
        size: float,
        colour: Colour = theme.INK,
        anchor: str = "center",
        *,
        narrowest: float = 1.0,
        any_length: bool = False,
    ) -> None:
        """As large as ``size`` if there is room, wrapping and shrinking if not."""
        surface.blit(
            *self.placed(
                words, box, size, colour, anchor, narrowest=narrowest, any_length=any_length
            )
        )

    def placed(
        self,
        words: str,
        box: Rect,
        size: float,
        colour: Colour = theme.INK,
        anchor: str = "center",
        *,
        narrowest: float = 1.0,
        any_length: bool = False,
    ) -> tuple[Surface, Rect]:
        """What ``text`` would draw, and where."""
        shown = "\n".join(map(_drawable, words[:_LONGEST_TEXT].split("\n")))
        if not shown.strip():
            return Surface((0, 0)), Rect(box.center, (0, 0))
        style = Style(round(size), colour, anchor != "midleft", narrowest)
        return self._place(words, self._fitted(shown, box.size, style), box, anchor, any_length)

    def tail(
        self, surface: Surface, words: str, box: Rect, size: float, anchor: str = "midleft"
    ) -> None:
        """The end of ``words`` on one line."""
        lettering = self._tail(_drawable(words), box.size, Style(round(size), theme.INK))
        surface.blit(*self._place(words, lettering, box, anchor, any_length=True))

    def _place(
        self, words: str, lettering: Lettering, box: Rect, anchor: str, any_length: bool
    ) -> tuple[Surface, Rect]:
        rect = lettering.picture.get_rect(**{anchor: getattr(box, anchor)})
        if anchor != "midbottom":  # by its capitals, so that neighbours share a baseline
            rect.top = round(box.centery - lettering.middle)
        rect.clamp_ip(box)
        measures = lettering.lines, lettering.size, lettering.cap_height
        self.texts.append(Text(words, *measures, rect, box.copy(), lettering.cut, any_length))
        return lettering.picture, rect


def mark(
    surface: Surface, shape: Mark, centre: tuple[float, float], radius: float, stretch: float = 1.0
) -> None:
    """``stretch`` lengthens an arrow that points sideways, where there is width to spare."""
    colour, points = theme.MARKS[shape]
    across = radius * (stretch if shape in (Mark.LEFT, Mark.RIGHT, Mark.BAR) else 1.0)
    polygon(surface, colour, [(centre[0] + across * x, centre[1] + radius * y) for x, y in points])


def polygon(surface: Surface, colour: Colour, corners: theme.Points) -> None:
    pygame.draw.polygon(surface, colour, corners)
    pygame.draw.aalines(surface, colour, True, corners)


def bar(surface: Surface, box: Rect, share: float, colour: Colour) -> None:
    surface.fill(theme.KEY, box)
    surface.fill(colour, (*box.topleft, round(box.width * min(max(share, 0), 1)), box.height))


def _drawable(words: str) -> str:
    return re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", words)
