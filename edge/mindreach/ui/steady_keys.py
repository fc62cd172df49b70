"""Paints keys that do not flash: those with marks, and those that are scanned or touched."""

import pygame
from pygame import Rect

from mindreach.scene import Key, Scene
from mindreach.ui import theme
from mindreach.ui.key_face import Face, draw_bell, face_of, plain_edge
from mindreach.ui.pen import mark
from mindreach.ui.sheet import Sheet

# Of the screen. A larger key only gets a frame, since a pointer that trembles on its edge would
# make it a flash.
_LARGEST_FILLED_SHARE = 0.08
_LEAST_BELIEF = 0.05
_LONGEST_ARROW = 1.6  # times its height


def paint_steady_key(sheet: Sheet, scene: Scene, key: Key, box: Rect, marked: bool) -> None:
    face = face_of(key, box, sheet, scene, marked)
    screen = sheet.surface.width * sheet.surface.height
    small = box.width * box.height <= _LARGEST_FILLED_SHARE * screen
    filled = key.highlighted and small and not sheet.dark
    ink = theme.FAINT if key.option is None else theme.INK
    if filled:
        ink = theme.BACKGROUND
        _fill(sheet, key, box)
    else:
        _plain(sheet, key, box, scene.large)
    if key.mark:
        _mark(sheet, key, face, on_a_badge=filled)
    if key.urgent:
        draw_bell(sheet.surface, face.bell, ink)
    sheet.pen.text(sheet.surface, key.label, face.label, face.size, ink, narrowest=face.narrowest)


def _plain(sheet: Sheet, key: Key, box: Rect, large: bool) -> None:
    """A marked key is edged and tinted in its mark's colour, which ties the two together."""
    paper, edge, width = theme.KEY, *plain_edge(sheet, large)
    if key.mark:
        edge, width = theme.MARKS[key.mark][0], sheet.line
        paper = theme.tinted(edge)
    if key.urgent:
        paper = theme.URGENT
    if key.selected:
        edge, width = theme.INK, sheet.gap
    if key.highlighted:
        edge, width = theme.HIGHLIGHT, max(sheet.gap, min(box.size) // (40 if sheet.dark else 14))
        paper = theme.tinted(edge)
    if not sheet.dark:
        pygame.draw.rect(sheet.surface, paper, box, border_radius=sheet.gap)
    frame = box.inflate(sheet.gap, sheet.gap) if key.highlighted else box
    pygame.draw.rect(sheet.surface, edge, frame, width, sheet.gap)
    if key.belief > _LEAST_BELIEF:
        _meter(sheet, box, key.belief, 2 * width if key.highlighted else sheet.gap, theme.INK)


def _fill(sheet: Sheet, key: Key, box: Rect) -> None:
    """Dark on light, the other way round from every other key. A dwell sweeps across it."""
    whole = box.inflate(sheet.gap, sheet.gap)
    pygame.draw.rect(sheet.surface, theme.HIGHLIGHT, whole, border_radius=sheet.gap)
    if key.belief > 0:
        sheet.surface.fill(theme.INK, (*box.topleft, box.width * min(key.belief, 1), box.height))
        _meter(sheet, box, key.belief, 2 * sheet.gap, theme.DWELL)


def _meter(sheet: Sheet, box: Rect, share: float, height: int, colour: theme.Colour) -> None:
    sheet.surface.fill(colour, (box.left, box.bottom - height, box.width * min(share, 1), height))


def _mark(sheet: Sheet, key: Key, face: Face, on_a_badge: bool) -> None:
    assert key.mark is not None
    radius = min(face.mark.size) * 0.45
    stretch = min(_LONGEST_ARROW, face.mark.width * 0.45 / max(radius, 1))
    if on_a_badge:
        badge = face.mark.inflate(2 * radius * stretch + sheet.gap - face.mark.width, 0)
        pygame.draw.rect(sheet.surface, theme.BACKGROUND, badge, border_radius=sheet.gap)
    mark(sheet.surface, key.mark, face.mark.center, radius, stretch)
