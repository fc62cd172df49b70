"""The table from above, with the arm's base at the bottom: objects, the plan and the hand."""

import pygame
from pygame import Rect, Surface

from mindreach.locale import _
from mindreach.scene import TABLE_MM, TABLE_PIXELS, Scene, TableView
from mindreach.ui import theme
from mindreach.ui.lights import Light
from mindreach.ui.pen import Pen, mark

_SPOT_MM = 38
_LABELLED_ZONE_MM = 50
_HATCH_MM = 30


def draw_table(
    surface: Surface, pen: Pen, room: Rect, scene: Scene, named: bool = True
) -> tuple[list[tuple[Rect, float]], list[Rect]]:
    """Gives the patches that flicker on the objects themselves, and the badges of their marks."""
    table, box = scene.table, _fitted(room)
    assert table is not None
    scale = box.height / TABLE_MM

    def at(x: float, y: float) -> tuple[float, float]:
        return _place(box, x, y)

    surface.set_clip(box)
    surface.fill(theme.KEY)
    if table.picture:
        picture = pygame.image.frombytes(table.picture, TABLE_PIXELS, "RGB")
        surface.blit(pygame.transform.smoothscale(picture, box.size), box)
        surface.fill((130, 130, 130), special_flags=pygame.BLEND_RGB_MULT)
    for x0, y0, x1, y1 in table.keep_out:
        zone = Rect(at(x1, y1), ((y1 - y0) * scale, (x1 - x0) * scale)).clip(box)
        surface.fill(theme.ALARM, zone)
        if named and min(zone.width / 2, zone.height) > _LABELLED_ZONE_MM * scale:
            pen.text(surface, _("Keep out"), zone, 55 * scale, narrowest=0.8)
        else:
            _hatch(surface, zone, max(4, round(_HATCH_MM * scale)))
    if len(table.path) > 1:
        pygame.draw.lines(
            surface, theme.WARNING, False, [at(*p) for p in table.path], max(2, round(6 * scale))
        )
    if table.hand:
        pygame.draw.line(surface, theme.FAINT, at(0, 0), at(*table.hand), max(3, round(18 * scale)))
    marks = {key.label: key.mark for key in scene.keys if not scene.stimulus}
    hertz = {target.mark: target.hertz for target in scene.targets}
    patches, badges, radius = [], [], _SPOT_MM * scale
    for spot in table.spots:
        centre = at(spot.x, spot.y)
        pygame.draw.circle(
            surface,
            theme.INK,
            centre,
            radius,
            1 if spot.kind == "place" else max(2, round(radius / 5)),
        )
        shape = marks.get(spot.name)
        if shape and (frequency := hertz.get(shape)):
            patch = Rect(0, 0, 1.9 * radius, 1.9 * radius).move_to(center=centre)
            badge = patch.scale_by(0.44)
            surface.fill(theme.FAINT, patch)
            surface.fill(theme.BACKGROUND, badge)
            mark(surface, shape, badge.center, 0.44 * badge.width)
            patches.append((patch, frequency))
            badges.append(badge)
        elif shape:
            mark(surface, shape, centre, 0.7 * radius)
    if named:
        _name_spots(surface, pen, box, table, radius)
    surface.set_clip(None)
    return patches, badges


def spot_lights(room: Rect, table: TableView) -> dict[str, Light]:
    """By name, a disc to light on each spot that ``draw_table`` has drawn in ``room``."""
    box, lights = _fitted(room), {}
    radius = max(1, round(_SPOT_MM * box.height / TABLE_MM))
    disc = Surface((2 * radius, 2 * radius), pygame.SRCALPHA)
    pygame.draw.circle(disc, theme.LIT, (radius, radius), radius)
    for spot in table.spots:
        whole = disc.get_rect(center=_place(box, spot.x, spot.y))
        if seen := whole.clip(box):
            lights[spot.name] = disc.subsurface(seen.move(-whole.left, -whole.top)), seen
    return lights


def _name_spots(surface: Surface, pen: Pen, box: Rect, table: TableView, radius: float) -> None:
    """Above its spot, or below where it would lie on another name."""
    taken: list[Rect] = []
    for spot in table.spots:
        x, y = _place(box, spot.x, spot.y)
        above = Rect(0, 0, 5 * radius, 1.4 * radius).move_to(midbottom=(x, y - radius))
        for label in (above, above.move_to(top=y + radius)):
            picture, rect = pen.placed(spot.name, label.clamp(box), 1.5 * radius, narrowest=0.75)
            if label is not above or rect.collidelist(taken) < 0:
                break
            pen.texts.pop()
        taken.append(surface.blit(picture, rect))


def _hatch(surface: Surface, zone: Rect, step: int) -> None:
    """For a zone that is too narrow for words."""
    for top in range(zone.top - zone.width, zone.bottom, step):
        if ends := zone.clipline(zone.left, top, zone.right, top + zone.width):
            pygame.draw.line(surface, theme.INK, *ends)


def _fitted(room: Rect) -> Rect:
    return Rect((0, 0), TABLE_PIXELS).fit(room)


def _place(box: Rect, x: float, y: float) -> tuple[float, float]:
    scale = box.height / TABLE_MM
    return (box.centerx - y * scale, box.bottom - x * scale)
