"""The head from above: band power over the scalp, and each electrode's contact."""

from functools import cache

import numpy as np
import pygame

from mindreach.scene import Electrode
from mindreach.signal.interpolation import GRID_RADIUS, grid_points, spline_matrix
from mindreach.signal.montage import positions, project
from mindreach.ui import theme
from mindreach.ui.pen import Pen

_GRID = 24
_LESS, _USUAL, _MORE = np.array([(70, 160, 255), (44, 48, 56), (255, 130, 40)])


def draw_head(
    surface: pygame.Surface, pen: Pen, box: pygame.Rect, head: tuple[Electrode, ...], named: bool
) -> None:
    """A good electrode is a dot, a faulty one a cross."""
    radius = max(1, int(min(box.size) * 0.45))
    centre = np.array([box.centerx, box.centery + 0.05 * radius])
    places, matrix = _geometry(tuple(electrode.name for electrode in head))
    powers = [0.0 if electrode.faulty else electrode.power for electrode in head]
    surface.blit(_disc(matrix @ powers, radius), tuple(centre - radius))
    line = max(1, radius // 30)
    pygame.draw.circle(surface, theme.FAINT, tuple(centre), radius, line)
    nose = centre + radius * np.array([(-0.14, -0.98), (0, -1.14), (0.14, -0.98)])
    pygame.draw.lines(surface, theme.FAINT, False, nose.tolist(), line)
    size = max(2.0, radius * 0.06)
    for electrode, place in zip(head, places, strict=True):
        x, y = centre + place * [1, -1] * radius / GRID_RADIUS * 0.95
        if electrode.faulty:
            for sign in (-1, 1):
                ends = (x - size, y - sign * size), (x + size, y + sign * size)
                pygame.draw.line(surface, theme.WARNING, *ends, max(2, round(size * 0.7)))
        else:
            pygame.draw.circle(surface, theme.INK, (x, y), size * 0.7)
        if named:
            label = pygame.Rect(0, 0, radius * 0.4, radius * 0.11)
            label.midtop = (round(x), round(y + size * 0.8))
            if np.hypot(*(label.midbottom - centre)) > radius:  # it would lie on the outline
                label.bottom = round(y - size * 0.8)
            pen.text(surface, electrode.name, label, radius * 0.14)


@cache
def _geometry(names: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
    places = project(positions(names))
    return places, spline_matrix(places, grid_points(_GRID))


def _disc(values: np.ndarray, radius: int) -> pygame.Surface:
    level = np.clip(values.reshape(_GRID, _GRID).T, -1, 1)[..., None]
    colours = _USUAL + np.abs(level) * 0.8 * (np.where(level < 0, _LESS, _MORE) - _USUAL)
    small = pygame.Surface((_GRID, _GRID), depth=32)
    pygame.surfarray.blit_array(small, colours.astype(np.uint8))
    disc = pygame.Surface((2 * radius, 2 * radius), pygame.SRCALPHA)
    pygame.draw.circle(disc, theme.INK, (radius, radius), radius)
    disc.blit(
        pygame.transform.smoothscale(small, disc.get_size()), special_flags=pygame.BLEND_RGB_MULT
    )
    return disc
