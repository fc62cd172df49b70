"""Paints keys that flash: each unlit on the picture, and lit on a small one of its own."""

from collections import defaultdict

import pygame
from pygame import Rect, Surface

from mindreach.scene import Key, Scene, TableView
from mindreach.ui import theme
from mindreach.ui.lights import Light, largest_lights, shrunk
from mindreach.ui.pen import Pen
from mindreach.ui.table_view import spot_lights


class KeyPainter:
    """Paints one scene's keys where it is told, and gathers their ``lights`` by option.

    ``unit`` is a 480th of the screen's height, and ``gap`` the pixels between keys.
    """

    def __init__(self, surface: Surface, pen: Pen, scene: Scene, unit: float, gap: int) -> None:
        self.lights: dict[int, list[Light]] = defaultdict(list)
        self._surface, self._pen, self._unit, self._gap = surface, pen, unit, gap
        self._keys = [key for row in scene.rows for key in row]
        self._largest = largest_lights(scene, surface.get_size())

    def flashing(self, key: Key, box: Rect) -> None:
        """The label keeps its place and size when lit, so that only the light changes."""
        patch = self._face(key, box)
        size = min(box.height * 0.95, 64 * self._unit)
        if key.option is not None:
            patch = shrunk(patch, self._largest[key.option])
            light = Surface(patch.size)
            light.fill(theme.LIT)
            self._label(light, key.label, light.get_rect(), size, theme.BACKGROUND)
            self.lights[key.option].append((light, patch))
        self._label(self._surface, key.label, patch, size, _ink(key))

    def still(self, key: Key, box: Rect) -> None:
        self._face(key, box)
        size = min(box.height * 1.1, 30 * self._unit)
        self._pen.text(self._surface, key.label, box.inflate(-self._gap, 0), size, _ink(key))

    def in_centre(self, stage: Rect, below: Rect) -> None:
        """Only the label lights: a patch here would flash more than three times a second."""
        labels = defaultdict(list)
        for key in self._keys:
            if key.option is not None:
                labels[key.option].append(key.label)
        for option, words in labels.items():
            label = " ".join(words)
            size = (170 if len(label) == 1 else 110) * self._unit
            self.lights[option].append(self._pen.placed(label, stage, size, theme.LIT))
        if wanted := " ".join(key.label for key in self._keys if key.selected):
            room = below.inflate(-8 * self._gap, -2 * self._gap)
            picture, box = self._pen.placed(wanted, room, 46 * self._unit, theme.WARNING)
            frame = below.move_to(width=box.width + 8 * self._gap).move_to(center=below.center)
            pygame.draw.rect(self._surface, theme.WARNING, frame, self._gap, self._gap)
            self._surface.blit(picture, box)

    def light_spots(self, room: Rect, table: TableView) -> None:
        spots = spot_lights(room, table)
        for key in self._keys:
            if key.option is not None and key.label in spots:
                self.lights[key.option].append(spots[key.label])

    def _face(self, key: Key, box: Rect) -> Rect:
        """Gives the part that may light. A selected key's frame stays, with a dark line inside."""
        pygame.draw.rect(self._surface, theme.KEY, box, border_radius=self._gap)
        if not key.selected:
            return box
        width = self._gap + min(box.size) // 20
        frame = box.inflate(2 * self._gap, 2 * self._gap)
        pygame.draw.rect(self._surface, theme.WARNING, frame, width, self._gap)
        return frame.inflate(-2 * width - self._gap, -2 * width - self._gap)

    def _label(
        self, surface: Surface, words: str, box: Rect, size: float, colour: theme.Colour
    ) -> None:
        self._pen.text(surface, words, box.inflate(-self._gap, -2), size, colour)


def _ink(key: Key) -> theme.Colour:
    if key.selected:
        return theme.WARNING
    return theme.FAINT if key.option is None else theme.INK
