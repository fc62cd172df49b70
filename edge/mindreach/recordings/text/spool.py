"""Parsed samples wait in a private temporary file, so that memory does not grow with length."""

import os
import tempfile
import weakref
from collections.abc import Iterator

import numpy as np

from mindreach.errors import RecordingError
from mindreach.recordings.recording import Event, Recording

_CHUNK_ROWS = 4096
_MAX_GAP_SECONDS = 600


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

    def recording(
        self,
        name: str,
        sfreq: float,
        ch_names: tuple[str, ...],
        lost: np.ndarray,
        marks: list[tuple[int, float, str]],
        warnings: list[str],
    ) -> Recording:
        """The rows as a recording, with NaN for the ``lost`` (n_rows,) samples before each.

        A mark is a row, a duration in seconds and a label.
        """
        if not self.n_rows:
            raise RecordingError(f"{name} holds no samples. Record it again.")
        if lost.sum() > max(_MAX_GAP_SECONDS * sfreq, self.n_rows):
            raise RecordingError(
                f"{name} has gaps of {lost.sum() / sfreq:.0f} s in all, the longest before row "
                f"{lost.argmax() + 1} of its samples. Save each continuous part as its own file."
            )
        places = np.arange(self.n_rows) + lost.cumsum()
        events = tuple(Event(places[row].item() / sfreq, span, label) for row, span, label in marks)
        if n_lost := int(lost.sum()):
            warnings.append(
                f"{name} lost about {n_lost} samples ({n_lost / (self.n_rows + n_lost):.1%}) to "
                "dropped packets. Windows with gaps give no command."
            )
        return Recording(
            name, sfreq, ch_names, self.n_rows + n_lost, events, lambda: self._chunks(places),
            warnings=tuple(warnings), lost_samples=n_lost,
        )  # fmt: skip

    def _chunks(self, places: np.ndarray) -> Iterator[np.ndarray]:
        row_bytes = 8 * self._n_channels
        start = 0
        for first in range(0, self.n_rows, _CHUNK_ROWS):
            here = places[first : first + _CHUNK_ROWS]
            raw = os.pread(self._descriptor, len(here) * row_bytes, first * row_bytes)
            chunk = np.full((self._n_channels, here[-1] + 1 - start), np.nan)
            chunk[:, here - start] = np.frombuffer(raw).reshape(len(here), -1).T
            start = here[-1] + 1
            yield chunk
