"""One picture in the making, and the room that is left on it."""

from itertools import pairwise

from pygame import Rect, Surface

from mindreach.selection.places import GAP, HEIGHT
from mindreach.ui import theme
from mindreach.ui.pen import Pen


class Sheet:
    """Heights and sizes that are passed in are in ``unit``s: 480ths of the screen's height."""

    def __init__(self, size: tuple[int, int], area: Rect, pen: Pen, dark: bool) -> None:
        self.surface, self.pen = Surface(size), pen
        self.dark = dark
        """It will be dimmed, and nothing large may be filled."""
        self.unit = size[1] / HEIGHT
        self.gap = max(2, round(GAP * self.unit))
        """The pixels between keys."""
        self.line = max(1, round(2 * self.unit))
        self.free = area.inflate(-2 * self.gap, -2 * self.gap)

    def take(self, height: float, from_top: bool = True) -> Rect:
        box = self.free.copy()
        box.height = round(height * self.unit)
        self.free.height -= box.height + self.gap
        if from_top:
            self.free.top = box.bottom + self.gap
        else:
            box.top = self.free.bottom + self.gap
        return box

    def take_left(self, share: float) -> Rect:
        room = Rect(self.free.topleft, (self.free.width * share, self.free.height))
        self.free = Rect(room.topright, (self.free.width - room.width, room.height))
        return room.inflate(-self.gap, 0)

    def across(self, line: Rect, widths: list[float]) -> list[Rect]:
        unit = (line.width + self.gap) / max(sum(widths), 1)
        edges = [line.left + round(unit * sum(widths[:at])) for at in range(len(widths) + 1)]
        return [
            Rect(left, line.top, right - left - self.gap, line.height)
            for left, right in pairwise(edges)
        ]

    def inside(self, box: Rect) -> Rect:
        return box.inflate(-3 * self.gap, -self.line)

    def write(
        self,
        words: str,
        box: Rect,
        size: float,
        colour: theme.Colour = theme.INK,
        at: str = "center",
        *,
        narrowest: float = 1.0,
        any_length: bool = False,
    ) -> None:
        self.pen.text(
            self.surface,
            words,
            self.inside(box),
            size * self.unit,
            colour,
            at,
            narrowest=narrowest,
            any_length=any_length,
        )
