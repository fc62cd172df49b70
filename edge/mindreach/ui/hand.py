"""The back of a hand, from a fist to wide open."""

import pygame
from pygame import Rect, Surface, Vector2

from mindreach.ui import theme

# Knuckle across and up from the palm's centre, length, and degrees of spread; for a right hand.
_FINGERS = (
    (-0.33, 0.42, 0.78, -13),
    (-0.11, 0.47, 0.88, -4),
    (0.11, 0.45, 0.8, 6),
    (0.33, 0.38, 0.62, 18),
)
_FINGER_WIDTH = 0.2


def draw_hand(
    surface: Surface, box: Rect, openness: float, left: bool, colour: theme.Colour
) -> None:
    scale = min(box.height / 2.25, box.width / 2.3)
    centre = Vector2(box.centerx, box.centery + 0.32 * scale)

    def at(point: Vector2) -> Vector2:
        return centre + Vector2(-point.x if left else point.x, -point.y) * scale

    def digit(root: Vector2, length: float, degrees: float) -> None:
        tip = root + Vector2(0, length).rotate(-degrees)
        for step in range(25):
            place = at(root.lerp(tip, step / 24))
            pygame.draw.aacircle(surface, colour, place, _FINGER_WIDTH * scale / 2)

    for width, height, up in ((0.88, 0.95, 0.0), (0.56, 0.5, -0.52)):
        part = Rect(0, 0, width * scale, height * scale)
        part.center = round(centre.x), round(centre.y - up * scale)
        pygame.draw.rect(surface, colour, part, border_radius=round(0.16 * scale))
    for across, up, length, spread in _FINGERS:
        digit(Vector2(across, up), length * (0.12 + 0.88 * openness), spread * openness)
    digit(Vector2(-0.36, -0.25), 0.5 + 0.22 * openness, -14 - 38 * openness)
