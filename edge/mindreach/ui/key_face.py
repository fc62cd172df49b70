"""How a key's face is shared between its label, its mark and the bell of an urgent one."""

from dataclasses import dataclass

from pygame import Rect, Surface

from mindreach.scene import LONG_LABEL, Key, Mark, Scene
from mindreach.selection.places import is_yes_or_no
from mindreach.ui import theme
from mindreach.ui.pen import polygon
from mindreach.ui.sheet import Sheet

# These are in the sheet's units.
_WORD_SIZE = 60
_LARGE_WORD_SIZES = (78, 110)
_LETTER_SIZE = 150
_HUGE_SIZE = 260
_TALLEST_MARK = 64
_TALLEST_BELL = 36
_LOWEST_STACK = 48
_MARGIN_MARK = 28
_ROOMY = 90

_MARK_SHARE = 0.34  # of the face's height
_MARK_SHARE_LARGE = 0.3
_MARGIN_SHARE = 0.04  # of the key's width, so that one label does not run into the next
_NARROWEST = 0.8
_NARROWEST_LARGE = 0.72


@dataclass(frozen=True)
class Face:
    label: Rect
    mark: Rect
    bell: Rect
    size: float
    """The label's largest, in pixels."""
    narrowest: float


def face_of(key: Key, box: Rect, sheet: Sheet, scene: Scene, marked: bool) -> Face:
    """``marked`` keeps room for a mark, so that the label stays put as marks come and go."""
    margin = max(sheet.line + 1, round(box.width * _MARGIN_SHARE))
    inside = box.inflate(-2 * margin, -2 * (sheet.line if scene.large else sheet.line + 1))
    if box.height > _ROOMY * sheet.unit:
        inside.inflate_ip(0, -2 * sheet.gap)
    flat = box.height < _LOWEST_STACK * sheet.unit
    wide = box.width > (2.0 if is_letter(key) else 3.5) * box.height
    if len(key.label) > LONG_LABEL and (marked or key.urgent):
        label, mark, bell = _in_the_margin(key, inside, sheet.unit)
    elif not marked:
        label, mark, bell = _unmarked(key, inside, sheet.unit)
    elif wide and (flat or is_letter(key)):
        label, mark, bell = _beside(key, inside)
    else:
        label, mark, bell = _stacked(inside, sheet.unit, scene.large)
    size = _largest_size(key, label.height / sheet.unit, scene.large, marked) * sheet.unit
    return Face(label, mark, bell, size, _NARROWEST_LARGE if scene.large else _NARROWEST)


def is_letter(key: Key) -> bool:
    """An offered word of one letter must look like the other words, and not like its letter."""
    return len(key.label) == 1 and not key.id.startswith("word:")


def plain_edge(sheet: Sheet, large: bool) -> tuple[theme.Colour, int]:
    """Its colour and width. It is bolder for poor sight, and on a screen that will be dimmed."""
    if large or sheet.dark:
        return theme.FAINT, sheet.line
    return theme.EDGE, max(1, sheet.line // 2)


def draw_bell(surface: Surface, box: Rect, colour: theme.Colour) -> None:
    radius = min(box.size) * 0.46
    corners = [(box.centerx + radius * x, box.centery + radius * y) for x, y in theme.BELL]
    polygon(surface, colour, corners)


def _stacked(inside: Rect, unit: float, large: bool) -> tuple[Rect, Rect, Rect]:
    """Above its label, an arrow can point at no other."""
    share = _MARK_SHARE_LARGE if large else _MARK_SHARE
    height = round(min(inside.height * share, _TALLEST_MARK * unit))
    band = Rect(inside.topleft, (inside.width, height))
    label = Rect(band.bottomleft, (inside.width, inside.height - height))
    side = min(height, inside.width // 4, round(_TALLEST_BELL * unit))
    return label, band, Rect(inside.right - side, inside.top, side, side)


def _beside(key: Key, inside: Rect) -> tuple[Rect, Rect, Rect]:
    """The mark takes the side from which it points at its own label."""
    side = min(inside.height, inside.width // 4)
    label = inside.inflate(-2 * side, 0)
    if is_letter(key):
        label.inflate_ip(min(0, round(1.2 * label.height) - label.width), 0)
    left = Rect(label.left - side, inside.top, side, inside.height)
    right = left.move_to(left=label.right)
    return (label, right, left) if key.mark is Mark.LEFT else (label, left, right)


def _in_the_margin(key: Key, inside: Rect, unit: float) -> tuple[Rect, Rect, Rect]:
    """A long label needs the key's whole height. Here too an arrow points at its own label."""
    side = round(_MARGIN_MARK * unit)
    label, margin = inside.inflate(-side, 0), Rect(inside.topleft, (side, inside.height))
    if key.mark is Mark.LEFT:
        label.left, margin.right = inside.left, inside.right
    else:
        label.right = inside.right
    if not key.urgent:
        return label, margin, Rect()
    margin.height //= 2
    return label, margin.move(0, margin.height), margin


def _unmarked(key: Key, inside: Rect, unit: float) -> tuple[Rect, Rect, Rect]:
    side = round(min(inside.height * 0.6, inside.width / 5, _TALLEST_BELL * unit))
    bell = Rect(inside.right - side, inside.top, side, side)
    if not key.urgent:
        return inside, Rect(), bell
    if inside.width > 2 * inside.height:
        return Rect(inside.topleft, (inside.width - 1.2 * side, inside.height)), Rect(), bell
    return Rect(inside.left, bell.bottom, inside.width, inside.height - side), Rect(), bell


def _largest_size(key: Key, height: float, large: bool, marked: bool) -> float:
    """Capitals are half the size; a letter leaves room for an accent or for its neighbour's."""
    if is_yes_or_no(key):
        return min(1.4 * height, _HUGE_SIZE)
    if is_letter(key) and large:
        return min(1.7 * height, _HUGE_SIZE)
    if is_letter(key):
        return min((1.66 if marked else 1.42) * height, _LETTER_SIZE)
    if large:
        return min(max(0.8 * height, _LARGE_WORD_SIZES[0]), _LARGE_WORD_SIZES[1])
    return min((1.3 if marked else 1.0) * height, _WORD_SIZE)
