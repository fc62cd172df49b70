"""Where keys lie on the screen, as shares of its width and height."""

import numpy as np

from mindreach.scene import Rows, Scene

_ROUNDING = 1e-6
# Near enough what the painter leaves above and beside the keys; a test holds them together.
_TITLE = 0.11
_TEXT = 0.12
_MESSAGE = 0.21
_MESSAGE_OVER_TABLE = 0.12
_TABLE = 0.52
_BOTTOM_RIGHT = np.array([1.0, 0.94])


def boxes_of(view: Scene, n_options: int) -> np.ndarray:
    """(n_options, 2, 2): each key's top left and bottom right, as x and y. NaN with no key."""
    top = _TITLE + (_TEXT if view.text is not None else 0.0)
    if view.message:
        top += _MESSAGE_OVER_TABLE if view.table else _MESSAGE
    corner = np.array([_TABLE if view.table else 0.0, top])
    return corner + (_BOTTOM_RIGHT - corner) * _boxes_in(view.rows, n_options)


def neighbours_of(rows: Rows, n_options: int) -> np.ndarray:
    """(n_options, n_options) booleans: keys that share an edge or a corner."""
    boxes = _boxes_in(rows, n_options)
    reaches = (boxes[:, None, 0] <= boxes[None, :, 1] + _ROUNDING).all(axis=-1)
    return reaches & reaches.T & ~np.eye(n_options, dtype=bool)


def _boxes_in(rows: Rows, n_options: int) -> np.ndarray:
    """Every row is stretched to the whole width."""
    boxes = np.full((n_options, 2, 2), np.nan)
    for index, row in enumerate(rows):
        edges = np.cumsum([0.0] + [key.width for key in row])
        for key, left, right in zip(row, edges, edges[1:], strict=False):
            if key.option is not None:
                corners = [[left, index], [right, index + 1]]
                boxes[key.option] = corners / np.array([edges[-1], len(rows)])
    return boxes
