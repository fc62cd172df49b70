"""The markers in an XDF stream, however it is named or typed."""

import numpy as np

from mindreach.recordings.channels import names_a_sensor, names_events
from mindreach.recordings.columns import LEAST_DATE, Holds, what_numbers_hold
from mindreach.recordings.events.runs import Runs, marker_label
from mindreach.recordings.recording import text_label
from mindreach_tools.lab_formats.xdf_streams import Stream

_MOST_MARKERS_A_SECOND = 5


def markers_of(stream: Stream) -> list[tuple[float, str]]:
    """The time stamp and label of each marker, if it is a stream of them or has such a channel."""
    if not stream.is_sampled:
        labels = _sent_labels(stream)
        return [pair for pair in zip(stream.stamps.tolist(), labels, strict=False) if pair[1]]
    markers, unnamed = [], _code_channel(stream)
    if not stream.is_named and unnamed is not None:
        is_sensor = any(map(names_a_sensor, (stream.kind, stream.name, stream.labels[unnamed])))
        holds = what_numbers_hold(stream.values[:, unnamed].astype(float))
        unnamed = unnamed if holds is Holds.STEPS and not is_sensor else None
    for at, label in enumerate(stream.labels):
        if names_events(label) or at == unnamed:
            runs = Runs()
            runs.add(stream.values[:, at].astype(float))
            if stream.may_be_signal and len(runs.labels) < 2:
                continue
            markers += [(float(stream.stamps[row]), text) for row, _, text in runs.marks()]
    return markers


def _sent_labels(stream: Stream) -> list[str]:
    """One for each sample of a stream that is sent now and then; or none, if it is a sensor's."""
    if stream.is_text:
        return [next(filter(None, map(text_label, cells)), "") for cells in stream.values]
    is_sparse = len(stream.stamps) <= _MOST_MARKERS_A_SECOND * max(np.ptp(stream.stamps), 1)
    codes = _code_channel(stream)
    has_codes = codes is not None or (is_sparse and len(stream.labels) == 1)
    if not stream.is_named and (names_a_sensor(stream.kind) or not has_codes):
        return []
    at = None if stream.is_named else codes
    if at is None:
        at = next((at for at in range(len(stream.labels)) if not _holds_times(stream, at)), 0)
    return [marker_label(cell) for cell in stream.values[:, at]]


def _code_channel(stream: Stream) -> int | None:
    """The first that holds whole numbers."""
    for at, cells in enumerate(stream.values.T):
        if cells.any() and (cells == np.rint(cells)).all() and not _holds_times(stream, at):
            return at
    return None


def _holds_times(stream: Stream, at: int) -> bool:
    """Emotiv sends a marker's time before its value."""
    cells = stream.values[:, at].astype(float)
    follows_clock = len(cells) > 2 and np.ptp(cells - stream.stamps) < 0.1
    return bool("time" in stream.labels[at].lower() or cells[0] > LEAST_DATE or follows_clock)
