"""Parsed samples wait in a private temporary file, so that memory does not grow with length."""

import os
import tempfile
import weakref
from collections.abc import Iterator

import numpy as np

_CHUNK_ROWS = 4096


class Spool:
    """Rows of samples in a file with no name, which goes when the last reader does."""

    def __init__(self, n_channels: int) -> None:
        self.n_rows = 0
        self._n_channels = n_channels
        self._descriptor, name = tempfile.mkstemp()
        os.unlink(name)  # noqa: PTH108
        weakref.finalize(self, os.close, self._descriptor)

    def add(self, rows: np.ndarray) -> None:
        """Appends (n_rows, n_channels) microvolts."""
        with open(self._descriptor, "ab", closefd=False) as file:
            file.write(np.ascontiguousarray(rows, float).data)
        self.n_rows += len(rows)

    def blocks(self) -> Iterator[np.ndarray]:
        """The rows from the first, as (n_channels, n) microvolts."""
        row_bytes = 8 * self._n_channels
        for first in range(0, self.n_rows, _CHUNK_ROWS):
            raw = os.pread(self._descriptor, _CHUNK_ROWS * row_bytes, first * row_bytes)
            yield np.frombuffer(raw).reshape(-1, self._n_channels).T.copy()
