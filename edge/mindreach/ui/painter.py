"""Paints a scene, at any size from 480x320 to 1920x1080."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import pygame
from pygame import Rect, Surface

from mindreach.scene import FIXATION, REST_CUE, Key, Scene, Target
from mindreach.store.settings import ScreenSettings
from mindreach.ui import theme
from mindreach.ui.hand import draw_hand
from mindreach.ui.head_map import draw_head
from mindreach.ui.key_map import KeyMap
from mindreach.ui.key_painter import KeyPainter
from mindreach.ui.lights import Keyboard, Lights
from mindreach.ui.pen import Pen, bar, mark
from mindreach.ui.table_view import draw_table

_SIDE_SHARE = 0.65  # of the width, for someone who neglects the other side
_PAUSE = "Get ready"


@dataclass(frozen=True)
class Picture:
    surface: Surface
    patches: tuple[tuple[Rect, float], ...]
    """Where to flicker, and at how many hertz."""
    keyboard: Keyboard | None
    lights: Lights
    keys: KeyMap


def as_drawn(scene: Scene) -> tuple[Scene, Keyboard | None]:
    """Equal for scenes that look the same. Round flashing keys, nothing live is drawn."""
    if scene.stimulus is None:
        return scene, None
    head = scene.head if scene.large_head else ()
    rows = tuple(tuple(replace(key, mark=None, belief=0.0) for key in row) for row in scene.rows)
    still = replace(scene, stimulus=None, rows=rows, targets=(), progress=0.0, head=head)
    return still, Keyboard.of(scene)


class Painter:
    """Lays a scene out from the top down. Flashing is left to the window, frame by frame."""

    def __init__(self, settings: ScreenSettings, size: tuple[int, int]) -> None:
        self.pen = Pen(settings.font)
        self._size = size
        self._area = Rect((0, 0), size)
        if settings.side != "centre":
            self._area.width = round(size[0] * _SIDE_SHARE)
            self._area.right = size[0] if settings.side == "right" else self._area.width
        self._narrow = self._area.width < 1.3 * size[1]
        self._unit = size[1] / 480
        self._gap = max(2, round(4 * self._unit))

    def paint(self, scene: Scene) -> Picture:
        self._surface = Surface(self._size)
        self._free = self._area.inflate(-2 * self._gap, -2 * self._gap)
        self._heading(scene)
        self._keys = KeyPainter(self._surface, self.pen, scene, self._unit, self._gap)
        keyboard = Keyboard.of(scene)
        if keyboard and keyboard.in_centre:
            self._centre(scene, keyboard.pausing)
            return Picture(self._surface, (), keyboard, self._keys.lights, KeyMap())
        if scene.text is not None:
            box = self._take(52)
            pygame.draw.rect(self._surface, theme.FAINT, box, 1, self._gap)
            self.pen.tail(self._surface, scene.text + "_", self._inside(box), 50 * self._unit)
        patches: tuple[tuple[Rect, float], ...] = ()
        if keyboard:
            line = self._take(22, from_top=False)
            self._write(_PAUSE if keyboard.pausing else "", line, 26, theme.FAINT)
        elif scene.targets or scene.listening is not None:
            patches = self._answers(scene)
        patches = (*patches, *self._body(scene))
        boxes = tuple(
            (box, None if key.option is None else key.id or None)
            for key, box in self._key_boxes(scene)
        )
        keys = KeyMap(boxes, 2 * self._gap)
        return Picture(self._surface, patches, keyboard, self._keys.lights, keys)

    def _take(self, height: float, from_top: bool = True) -> Rect:
        box = self._free.copy()
        box.height = round(height * self._unit)
        self._free.height -= box.height + self._gap
        if from_top:
            self._free.top = box.bottom + self._gap
        else:
            box.top = self._free.bottom + self._gap
        return box

    def _take_left(self, share: float) -> Rect:
        room = Rect(self._free.topleft, (self._free.width * share, self._free.height))
        self._free = Rect(room.topright, (self._free.width - room.width, room.height))
        return room.inflate(-self._gap, 0)

    def _inside(self, box: Rect) -> Rect:
        return box.inflate(-2 * self._gap, -self._gap)

    def _write(
        self,
        words: str,
        box: Rect,
        size: float,
        colour: theme.Colour = theme.INK,
        at: str = "center",
    ) -> None:
        self.pen.text(self._surface, words, self._inside(box), size * self._unit, colour, at)

    def _heading(self, scene: Scene) -> None:
        """A call or a fault takes the title's place, so that no key ever moves."""
        box = self._take(46)
        if scene.banner:
            box.width = round(box.width * 0.76)
            corner = Rect(box.right, box.top, self._free.width - box.width, box.height)
            self._write(scene.banner, corner, 22, theme.WARNING)
        if scene.headline:
            paper, ink = (
                (theme.ALARM, theme.INK) if scene.calling else (theme.WARNING, theme.BACKGROUND)
            )
            self._surface.fill(paper, box)
            self._write(scene.headline, box, 40, ink)
        else:
            self._write(scene.title, box, 42, at="midleft")

    def _answers(self, scene: Scene) -> tuple[tuple[Rect, float], ...]:
        strip = self._take(104 if scene.flashes else 56, from_top=False)
        pace = self._take(20, from_top=False)
        if scene.head:
            side = round(80 * self._unit)
            head = Rect(strip.right - side, strip.bottom - side, side, side)
            draw_head(self._surface, self.pen, head, scene.head, named=False)
            strip.width = pace.width = strip.width - side - self._gap
        word = Rect(pace.topleft, (round(76 * self._unit), pace.height))
        self._write("Go" if scene.listening else "Look", word.inflate(0, 2 * self._gap), 30)
        track = Rect(word.right, pace.top, pace.width - word.width, pace.height)
        bar(self._surface, track.inflate(0, -self._gap), scene.progress, theme.INK)
        patches = []
        for target, box in zip(
            scene.targets, self._across(strip, [1.0] * len(scene.targets)), strict=True
        ):
            patch = self._target(target, box)
            if target.hertz:
                patches.append((patch, target.hertz))
        return tuple(patches)

    def _target(self, target: Target, box: Rect) -> Rect:
        meter = Rect(box.left, box.bottom - 3 * self._gap, box.width, 3 * self._gap)
        bar(self._surface, meter, target.evidence, theme.MARKS[target.mark][0])
        box.height -= 4 * self._gap
        side = min(box.height, box.width // 3)
        mark(self._surface, target.mark, (box.left + side / 2, box.centery), side * 0.42)
        rest = Rect(box.left + side, box.top, box.width - side, box.height)
        if target.hertz:
            self._surface.fill(theme.FAINT, rest)
        else:
            self._write(target.label, rest, 36, at="midleft")
        return rest

    def _body(self, scene: Scene) -> list[tuple[Rect, float]]:
        patches = []
        if scene.message:
            alone = not (scene.rows or scene.cue or scene.large_head)
            box = (
                self._free
                if alone
                else self._take(44 if scene.large_head else 56 if scene.table else 96)
            )
            self._write(scene.message, box, 240 if scene.message == FIXATION else 56)
        if scene.large_head and scene.head:
            draw_head(self._surface, self.pen, self._free, scene.head, named=True)
        if scene.table:
            room = self._take_left(0.52)
            patches = draw_table(self._surface, self.pen, room, scene)
            if scene.stimulus:
                self._keys.light_spots(room, scene.table)
        if scene.cue and scene.hand is not None:
            self._hand(scene.cue, scene.hand)
        elif scene.cue:
            self._cue(scene.cue)
        for key, box in self._key_boxes(scene):
            if scene.stimulus:
                self._keys.flashing(key, box)
            else:
                self._key(key, box)
        return patches

    def _centre(self, scene: Scene, pausing: bool) -> None:
        """Everything that must be read is close round the one place where the labels appear."""
        if scene.text is None:
            self._write(scene.message, self._take(104), 48, at="midbottom")
        else:
            self._write(scene.message, self._take(56), 40, at="midbottom")
            box = self._take(44).scale_by(0.6, 1)
            self.pen.tail(self._surface, scene.text + "_", box, 48 * self._unit, "center")
        stage = self._take(124).scale_by(0.7, 1)
        self._write(_PAUSE if pausing else "", stage, 26, theme.FAINT)
        self._keys.in_centre(stage, self._take(40))
        if scene.table:
            draw_table(self._surface, self.pen, self._take_left(0.3), scene)
        for key, box in self._key_boxes(scene):
            self._keys.still(key, box)

    def _key_boxes(self, scene: Scene) -> Iterator[tuple[Key, Rect]]:
        for index, row in enumerate(scene.rows):
            height = (self._free.height + self._gap) / len(scene.rows)
            line = Rect(self._free.left, self._free.top + index * height, self._free.width, height)
            line.height -= self._gap
            yield from zip(row, self._across(line, [key.width for key in row]), strict=True)

    def _hand(self, cue: Target, openness: float) -> None:
        self._write(cue.instruction, self._take(44, from_top=False), 44)
        sides = ["left", "right"] if cue.name == "hands" else [cue.name]
        for side, box in zip(sides, self._across(self._free, [1.0] * len(sides)), strict=True):
            draw_hand(self._surface, box, openness, side == "left", theme.MARKS[cue.mark][0])

    def _cue(self, cue: Target) -> None:
        box, radius = self._free, min(48 * self._unit, self._free.height / 4)
        centre = (box.centerx, box.centery - radius * 0.6)
        if cue == REST_CUE:
            pygame.draw.circle(self._surface, theme.FAINT, centre, radius * 0.6, self._gap)
        else:
            mark(self._surface, cue.mark, centre, radius)
        below = Rect(box.left, centre[1] + radius, box.width, radius * 1.6)
        self._write(cue.instruction, below, 48)

    def _across(self, line: Rect, widths: list[float]) -> list[Rect]:
        unit = (line.width + self._gap) / max(sum(widths), 1)
        edges = [line.left + round(unit * sum(widths[:at])) for at in range(len(widths) + 1)]
        return [
            Rect(left, line.top, right - left - self._gap, line.height)
            for left, right in pairwise(edges)
        ]

    def _key(self, key: Key, box: Rect) -> None:
        pygame.draw.rect(self._surface, theme.KEY, box, border_radius=self._gap)
        if key.selected:
            pygame.draw.rect(self._surface, theme.INK, box, self._gap, self._gap)
        if key.belief > 0.05:
            meter = Rect(box.left, box.bottom - self._gap, box.width, self._gap)
            bar(self._surface, meter, key.belief, theme.INK)
        if (len(key.label) == 1 and self._narrow) or box.height > 100 * self._unit:
            spot = Rect(box.topleft, (box.width, box.height * 0.42))
            label = Rect(spot.bottomleft, (box.width, box.height - spot.height))
        else:
            side = min(box.height * 0.75, box.width * (0.45 if len(key.label) == 1 else 0.26))
            spot = Rect(box.left + 1, box.top, side, box.height)
            label = Rect(spot.topright, (box.width - side, box.height))
        if key.mark:
            mark(self._surface, key.mark, spot.center, min(spot.size) * 0.42)
        colour = theme.FAINT if key.option is None else theme.INK
        size = min(box.height * 0.85, 56 * self._unit)
        self.pen.text(self._surface, key.label, label.inflate(-self._gap, -2), size, colour)
