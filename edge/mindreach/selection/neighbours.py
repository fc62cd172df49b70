"""Which keys lie next to each other on the screen."""

import numpy as np

from mindreach.scene import Rows

_ROUNDING = 1e-6


def neighbours_of(rows: Rows, n_options: int) -> np.ndarray:
    """(n_options, n_options) booleans: keys that share an edge or a corner.

    Every row is stretched to the screen's width.
    """
    line, left, right = np.full((3, n_options), np.nan)
    for index, row in enumerate(rows):
        edges = np.cumsum([0.0] + [key.width for key in row])
        for key, start, stop in zip(row, edges, edges[1:], strict=False):
            if key.option is not None:
                line[key.option] = index
                left[key.option], right[key.option] = start / edges[-1], stop / edges[-1]
    reaches = left[:, None] <= right + _ROUNDING
    touching = (np.abs(line[:, None] - line) <= 1) & reaches & reaches.T
    return touching & ~np.eye(n_options, dtype=bool)
