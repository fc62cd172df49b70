"""What the reader of each format gives."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mindreach.recordings.eeg_columns import EegChannels
from mindreach.recordings.recording import Event
from mindreach.recordings.timing.timeline import Timeline

Blocks = Callable[[], Iterator[np.ndarray]]


@dataclass(frozen=True)
class Contents:
    """A file's EEG as it is stored, with the timeline that puts it in its place."""

    eeg: EegChannels
    timeline: Timeline
    blocks: Blocks
    """Yields the rows from the first, as (n_channels, n) microvolts."""
    events: Sequence[Event] = ()
    rails: np.ndarray | None = None
    """(n_channels, 2) microvolts: the least and greatest that the format can hold."""


def blanked(blocks: Blocks, spans: np.ndarray) -> Blocks:
    """With NaN in these (n_spans, 2) rows, each from the first and before the second."""
    if not len(spans):
        return blocks

    def with_gaps() -> Iterator[np.ndarray]:
        start = 0
        for stored in blocks():
            block = stored.copy()
            inside = np.clip(spans - start, 0, block.shape[1])
            for first, stop in inside[inside[:, 0] < inside[:, 1]]:
                block[:, first:stop] = np.nan
            start += block.shape[1]
            yield block

    return with_gaps
