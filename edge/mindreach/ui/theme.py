"""Colours, and the shape of each mark. No meaning rests on colour alone."""

import math

from mindreach.scene import Mark

Colour = tuple[int, int, int]
Points = list[tuple[float, float]]

BACKGROUND: Colour = (0, 0, 0)
KEY: Colour = (32, 36, 44)
EDGE: Colour = (104, 112, 126)
INK: Colour = (255, 255, 255)
FAINT: Colour = (150, 156, 166)
LIT: Colour = (255, 255, 255)
WARNING: Colour = (255, 208, 0)
ALARM: Colour = (176, 0, 32)
URGENT: Colour = (104, 8, 24)
HIGHLIGHT: Colour = (255, 224, 64)
DWELL: Colour = (0, 96, 224)
GO: Colour = (40, 220, 70)
LOOK: Colour = (170, 130, 255)
NIGHT: Colour = (120, 66, 22)
"""What white becomes on a dark screen."""
_TINT = 0.2

# Light shades of Okabe and Ito's palette, which stay apart in colour blindness.
_ORANGE = (255, 176, 32)
_BLUE = (96, 196, 255)
_GREEN = (64, 224, 160)
_PINK = (244, 160, 208)
_YELLOW = (240, 228, 66)


def tinted(colour: Colour) -> Colour:
    """A dark shade, on which the colour itself and white both stand out."""
    red, green, blue = (round(_TINT * part) for part in colour)
    return red, green, blue


def _turned(points: Points, degrees: float) -> Points:
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return [(x * cos - y * sin, x * sin + y * cos) for x, y in points]


_ARROW: Points = [(1, 0), (0, -1), (0, -0.4), (-1, -0.4), (-1, 0.4), (0, 0.4), (0, 1)]
_ARM: Points = [(1, -0.32), (1, 0.32), (0.32, 0.32)]
_HALF_BELL: Points = [
    (0.1, -1), (0.14, -0.84), (0.4, -0.7), (0.56, -0.4), (0.62, 0.2), (0.92, 0.56), (0.92, 0.66),
    (0.24, 0.66), (0.22, 0.88), (0.08, 1),
]  # fmt: skip
BELL: Points = _HALF_BELL + [(-x, y) for x, y in reversed(_HALF_BELL)]

MARKS: dict[Mark, tuple[Colour, Points]] = {
    Mark.RIGHT: (_BLUE, _ARROW),
    Mark.DOWN: (_GREEN, _turned(_ARROW, 90)),
    Mark.LEFT: (_ORANGE, _turned(_ARROW, 180)),
    Mark.UP: (_PINK, _turned(_ARROW, 270)),
    Mark.CIRCLE: (_YELLOW, [_turned([(0.9, 0)], angle)[0] for angle in range(0, 360, 12)]),
    Mark.SQUARE: (_BLUE, [(-0.8, -0.8), (0.8, -0.8), (0.8, 0.8), (-0.8, 0.8)]),
    Mark.DIAMOND: (_PINK, [(0, -1), (0.62, 0), (0, 1), (-0.62, 0)]),
    Mark.CROSS: (_GREEN, [point for turn in range(4) for point in _turned(_ARM, 90 * turn)]),
    Mark.BAR: (_ORANGE, [(-1, -0.35), (1, -0.35), (1, 0.35), (-1, 0.35)]),
}
