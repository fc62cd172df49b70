"""Sets text as large as its room allows, measured by its ink and not by the font's line height."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import pygame
from pygame import Surface
from pygame.font import Font

from mindreach.ui.theme import Colour
from mindreach.ui.wrapping import ELLIPSIS, Fits, with_ellipsis, wrapped

# These two are shares of the size. Every font is scaled to have the built-in one's capitals.
_CAP_HEIGHT = 0.49
_LINE_PITCH = 0.75
_MEASURED_AT = 100
_SHRINK = 0.96
_WORTH_A_HYPHEN = 1.5  # times the size
_LONG_WORD = 10  # letters; a shorter one is hyphenated only if it must be
_NARROWEST_OF_ALL = 0.66
_TIGHT_SPACE = 0.45
_LONGEST_TAIL = 120  # characters

Room = tuple[int, int]


@dataclass(frozen=True)
class Style:
    size: int
    """The largest that is wanted."""
    colour: Colour
    centred: bool = True
    narrowest: float = 1.0
    """How far the letters may be condensed, as a share of their width, before they shrink."""


@dataclass(frozen=True)
class Lettering:
    picture: Surface
    """Cropped to the ink."""
    lines: tuple[str, ...]
    size: int
    cap_height: int
    middle: float
    """From the picture's top to halfway between the first capitals' top and the last baseline."""
    cut: bool = False
    """An ellipsis stands for some of the text."""


class Typesetter:
    """One font, at no size under ``smallest``: what does not fit then is cut short."""

    def __init__(self, font_path: str | None, smallest: int) -> None:
        self._smallest = smallest
        scale = _CAP_HEIGHT * _MEASURED_AT / _extent(Font(font_path, _MEASURED_AT), "H")[0]
        self.font = lru_cache(96)(lambda size: Font(font_path, round(size * scale)))
        self._width = lru_cache(4096)(lambda line: _width(self.font(_MEASURED_AT), line))
        self._extent = lru_cache(1024)(lambda line: _extent(self.font(_MEASURED_AT), line))

    def fitted(self, words: str, room: Room, style: Style) -> Lettering:
        """Wraps, condenses and shrinks; and hyphenates where that helps much."""
        whole = self._largest(words, room, style, self._smallest, hyphenate=False)
        if whole and max(map(len, words.split())) < _LONG_WORD:
            return whole
        least = round(whole.size * _WORTH_A_HYPHEN) if whole else self._smallest
        if best := self._largest(words, room, style, least, hyphenate=True) or whole:
            return best
        squeezed = replace(style, size=self._smallest, narrowest=_NARROWEST_OF_ALL)
        best = self._largest(words, room, squeezed, self._smallest, hyphenate=True)
        return best or self._cut_short(words, room, style)

    def tail(self, words: str, room: Room, style: Style) -> Lettering:
        """The end of ``words`` on one line."""
        for size in self._sizes(style, self._smallest):
            shown, fits = words[-_LONGEST_TAIL:], self._fits_exactly(size, room[0])
            while len(shown) > 2 and not fits(shown):
                shown = ELLIPSIS + shown[2:]
            lettering = self._set([shown], size, room, style)
            if lettering.picture.height <= room[1]:
                break
        return replace(lettering, cut=shown != words)

    def _sizes(self, style: Style, least: int) -> Iterator[int]:
        size = max(style.size, self._smallest)
        while size > least:
            yield size
            size = max(least, min(size - 1, round(size * _SHRINK)))
        if size == least:
            yield size

    def _largest(
        self, words: str, room: Room, style: Style, least: int, hyphenate: bool
    ) -> Lettering | None:
        """Sizes are tried by arithmetic, and only a likely one is drawn."""
        for size in self._sizes(style, least):
            for share in dict.fromkeys((1.0, style.narrowest)):
                # The smallest has no next size to fall back on.
                measure = self._fits_exactly if size == self._smallest else self._fits_roughly
                fits = measure(size, room[0] / share)
                lines = wrapped(words, fits, hyphenate)
                if all(map(fits, lines)) and self._height(lines, size) <= room[1] + 1:
                    lettering = self._set(lines, size, room, style)
                    if lettering.picture.width <= room[0] and lettering.picture.height <= room[1]:
                        return lettering
        return None

    def _cut_short(self, words: str, room: Room, style: Style) -> Lettering:
        size = self._smallest
        fits = self._fits_exactly(size, room[0] / style.narrowest)
        lines = wrapped(words, fits, hyphenate=True)
        kept = [line if fits(line) else with_ellipsis(line, fits) for line in lines]
        while len(kept) > 1 and self._height(kept, size) > room[1] - 1:
            kept[-2:] = [with_ellipsis(kept[-2].removesuffix(ELLIPSIS), fits)]
        return replace(self._set(kept, size, room, style), cut=kept != lines)

    def _fits_roughly(self, size: int, width: float) -> Fits:
        return lambda line: self._width(line) * size <= width * _MEASURED_AT

    def _fits_exactly(self, size: int, width: float) -> Fits:
        return lambda line: _width(self.font(size), line) <= width

    def _height(self, lines: list[str], size: int) -> float:
        ends = self._extent(lines[0])[0] + self._extent(lines[-1])[1]
        return ends * size / _MEASURED_AT + round(size * _LINE_PITCH) * (len(lines) - 1)

    def _set(self, lines: list[str], size: int, room: Room, style: Style) -> Lettering:
        font, pitch = self.font(size), round(size * _LINE_PITCH)
        width = max(_width(font, line) for line in lines)
        last_baseline = size + pitch * (len(lines) - 1)
        sheet = Surface((width, last_baseline + size // 2), pygame.SRCALPHA)
        sheet.fill((*style.colour, 0))
        for index, line in enumerate(lines):
            left = (width - _width(font, line)) // 2 if style.centred else 0
            for piece, advance in _pieces(font, line):
                # A tall accent pushes the whole piece down its picture.
                top = size + index * pitch - max(font.get_ascent(), _extent(font, piece)[0])
                if font.size(piece)[0]:
                    sheet.blit(font.render(piece, True, style.colour), (left, top))
                left += advance
        ink = sheet.get_bounding_rect()
        picture = sheet.subsurface(ink).copy()
        if ink.width * style.narrowest <= room[0] < ink.width:
            picture = pygame.transform.smoothscale(picture, (room[0], ink.height))
        cap_height = _extent(font, "H")[0]
        middle = (size - cap_height + last_baseline) / 2 - ink.top
        return Lettering(picture, tuple(lines), size, cap_height, middle)


def _pieces(font: Font, line: str) -> list[tuple[str, int]]:
    """With their widths. A group of letters is set close, or it would run into the next key's."""
    *letters, last = line.split(" ")
    if not (len(letters) > 1 and all(len(letter) == 1 for letter in (*letters, last))):
        letters, last = [], line
    space = round(font.size(" ")[0] * _TIGHT_SPACE)
    spaced = [(letter, font.size(letter)[0] + space) for letter in letters]
    return [*spaced, (last, font.size(last)[0])]


def _width(font: Font, line: str) -> int:
    return sum(advance for _, advance in _pieces(font, line))


def _extent(font: Font, line: str) -> tuple[int, int]:
    """Pixels of ink above the baseline, and below it."""
    glyphs = [glyph for glyph in font.metrics("".join(set(line))) if glyph]
    return max([1, *(glyph[3] for glyph in glyphs)]), -min([0, *(glyph[2] for glyph in glyphs)])
