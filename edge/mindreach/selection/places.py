"""Where keys lie on the screen. The painter lays it out by the same measures."""

import numpy as np

from mindreach.scene import Key, Rows, Scene

HEIGHT = 480
"""The screen's, in the units of every height here."""
GAP = 4
PAUSE = 22
"""The line under flashing keys."""
NOTES_SHARE = 0.55
"""Of the height that notes and keys have between them."""
TABLE_SHARE = 0.52
"""Of the width."""
_MANY_ROWS = 4
_YES_NO_ROW = 3.0  # times the height of another
_ROUNDING = 1e-6


def title_height(view: Scene) -> int:
    return 30 if view.large else 44


def text_height(view: Scene) -> int:
    return 62 if view.large else 48


def message_height(view: Scene) -> int:
    """Where it shares the screen."""
    if view.table:
        return 56
    if view.large_head or view.notes or len(view.rows) >= _MANY_ROWS:
        return 52 if view.large else 44
    return 116 if view.large else 96


def is_yes_or_no(key: Key) -> bool:
    """These two are drawn huge."""
    return key.id in ("yes", "no")


def row_edges(rows: Rows) -> list[float]:
    """From the first row's top to the last one's bottom, as shares of the keys' height."""
    heights = [_YES_NO_ROW if any(map(is_yes_or_no, row)) else 1.0 for row in rows]
    return [sum(heights[:at]) / max(sum(heights), 1) for at in range(len(rows) + 1)]


def boxes_of(view: Scene, n_options: int) -> np.ndarray:
    """(n_options, 2, 2): each flashing key's top left and bottom right, as shares of the screen's
    width and height. NaN with no key."""
    top, bottom = 1.5 * GAP + title_height(view), HEIGHT - PAUSE - 1.5 * GAP
    if view.text is not None:
        top += text_height(view) + GAP
    if view.message:
        top += message_height(view) + GAP
    if view.notes:
        top += NOTES_SHARE * (bottom - top) + GAP / 2
    corner = np.array([TABLE_SHARE if view.table else 0.0, top / HEIGHT])
    return corner + (np.array([1.0, bottom / HEIGHT]) - corner) * _boxes_in(view.rows, n_options)


def neighbours_of(rows: Rows, n_options: int) -> np.ndarray:
    """(n_options, n_options) booleans: keys that share an edge or a corner."""
    boxes = _boxes_in(rows, n_options)
    reaches = (boxes[:, None, 0] <= boxes[None, :, 1] + _ROUNDING).all(axis=-1)
    return reaches & reaches.T & ~np.eye(n_options, dtype=bool)


def _boxes_in(rows: Rows, n_options: int) -> np.ndarray:
    """Every row is stretched to the whole width."""
    boxes = np.full((n_options, 2, 2), np.nan)
    tops = row_edges(rows)
    for row, top, bottom in zip(rows, tops, tops[1:], strict=False):
        edges = np.cumsum([0.0] + [key.width for key in row])
        for key, left, right in zip(row, edges, edges[1:], strict=False):
            if key.option is not None:
                boxes[key.option] = [[left / edges[-1], top], [right / edges[-1], bottom]]
    return boxes
