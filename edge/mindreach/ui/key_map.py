"""Which key a picture shows at each point."""

import math
from dataclasses import dataclass

from pygame import Rect

Point = tuple[float, float]
"""Pixels from the top left."""


@dataclass(frozen=True)
class KeyMap:
    keys: tuple[tuple[Rect, str | None], ...] = ()
    """Each key's box and id. One that cannot be chosen has no id, and still takes up its room."""
    reach: int = 0
    """How many pixels outside its box still belong to a key."""

    def at(self, point: Point) -> str | None:
        near = [(_distance(box, point), name) for box, name in self.keys]
        distance, name = min(near, key=lambda pair: pair[0], default=(math.inf, None))
        return name if distance <= self.reach else None


def _distance(box: Rect, point: Point) -> float:
    x, y = point
    across = max(box.left - x, x - (box.right - 1), 0)
    down = max(box.top - y, y - (box.bottom - 1), 0)
    return math.hypot(across, down)
