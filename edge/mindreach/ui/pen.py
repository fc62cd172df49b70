"""Draws text that fits its box, marks and bars."""

import re
from functools import lru_cache

import pygame

from mindreach.errors import SettingsError
from mindreach.scene import Mark
from mindreach.ui import theme
from mindreach.ui.theme import Colour

_SMALLEST = 8


class Pen:
    """One font at any size, with rendered text cached."""

    def __init__(self, font_path: str | None) -> None:
        pygame.font.init()
        self._font = lru_cache(64)(lambda size: pygame.font.Font(font_path, size))
        self._fit = lru_cache(512)(self._render_fitted)
        try:
            self._font(_SMALLEST).render("a", True, theme.INK)
        except (OSError, pygame.error):
            raise SettingsError(
                f"screen.font = {font_path!r} is not a font that can be read. Give a .ttf file."
            ) from None

    def cannot_draw(self, characters: str) -> str:
        """Those that come out as the font's box for a missing character."""

        def picture(character: str) -> bytes:
            return pygame.image.tobytes(self._font(20).render(character, False, theme.INK), "RGBA")

        box = picture("\U0010fffd")
        return "".join(c for c in dict.fromkeys(characters) if c.strip() and picture(c) == box)

    def text(
        self,
        surface: pygame.Surface,
        words: str,
        box: pygame.Rect,
        size: float,
        colour: Colour = theme.INK,
        anchor: str = "center",
    ) -> None:
        """As large as ``size`` if there is room, wrapping and shrinking if not."""
        if words:
            surface.blit(*self.placed(words, box, size, colour, anchor))

    def placed(
        self,
        words: str,
        box: pygame.Rect,
        size: float,
        colour: Colour = theme.INK,
        anchor: str = "center",
    ) -> tuple[pygame.Surface, pygame.Rect]:
        """What ``text`` would draw, and where."""
        picture = self._fit(words, box.size, round(size), colour, anchor == "center")
        return picture, picture.get_rect(**{anchor: getattr(box, anchor)})

    def tail(
        self,
        surface: pygame.Surface,
        words: str,
        box: pygame.Rect,
        size: float,
        anchor: str = "midleft",
    ) -> None:
        """The end of ``words`` on one line."""
        font = self._font(round(size))
        shown = _drawable(words[-80:])
        while len(shown) > 2 and font.size(shown)[0] > box.width:
            shown = "…" + shown[2:]
        picture = font.render(shown, True, theme.INK)
        surface.blit(picture, picture.get_rect(**{anchor: getattr(box, anchor)}))

    def _render_fitted(
        self, words: str, room: tuple[int, int], size: int, colour: Colour, centred: bool
    ) -> pygame.Surface:
        words = _drawable(words)
        while True:
            font = self._font(max(size, _SMALLEST))
            font.align = pygame.FONT_CENTER if centred else pygame.FONT_LEFT
            one_line = font.size(words)[0] <= room[0]
            picture = font.render(
                words, True, colour, wraplength=0 if one_line else max(room[0], 1)
            )
            whole_words = all(font.size(word)[0] <= room[0] for word in words.split())
            if size <= _SMALLEST or (whole_words and picture.get_height() <= room[1]):
                return picture
            size = min(size - 1, round(size * 0.94))


def mark(surface: pygame.Surface, shape: Mark, centre: tuple[float, float], radius: float) -> None:
    colour, points = theme.MARKS[shape]
    corners = [(centre[0] + radius * x, centre[1] + radius * y) for x, y in points]
    pygame.draw.polygon(surface, colour, corners)
    pygame.draw.aalines(surface, colour, True, corners)


def bar(surface: pygame.Surface, box: pygame.Rect, share: float, colour: Colour) -> None:
    surface.fill(theme.KEY, box)
    surface.fill(colour, (*box.topleft, round(box.width * share), box.height))


def _drawable(words: str) -> str:
    return re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", words)
