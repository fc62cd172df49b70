"""EmotivPRO numbers its markers, and keeps their labels and lengths in a file beside them."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

from mindreach.errors import MindreachError, RecordingError
from mindreach.recordings.recording import Event
from mindreach.store.bounded import parse_json
from mindreach.store.text_files import read_text


def labelled(recording: Path, numbered: list[Event], warnings: list[str]) -> list[Event]:
    """The first event of each number, under its label. ``warnings`` is told of any with none."""
    firsts = {event.label: event for event in reversed(numbered)}
    stems = dict.fromkeys([recording.stem, recording.name.split(".")[0]])
    beside = (recording.with_name(s + end) for s in stems for end in (".marker.json", ".json"))
    path = next((path for path in beside if path.is_file()), None)
    known = _emotiv_labels(path) if path and numbered else {}
    if not firsts.keys() <= known.keys():
        warnings.append(
            f"The labels of the markers in {recording} are in {recording.stem}.marker.json, which "
            "is missing or lacks some. They are numbered instead."
        )
    events = []
    for number, event in firsts.items():
        duration, label = known.get(number, (0.0, number))
        events.append(replace(event, duration=duration, label=label))
    return events[::-1]


def _emotiv_labels(path: Path) -> dict[str, tuple[float, str]]:
    try:
        labels = {}
        for marker in parse_json(read_text(path))["Markers"]:
            start, end = (
                datetime.fromisoformat(marker[key].replace("Z", "+00:00"))
                for key in ("startDatetime", "endDatetime")
            )
            labels[str(int(marker["index"]))] = (
                (end - start).total_seconds(),
                str(marker["label"]),
            )
    except (
        MindreachError,
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        OverflowError,
    ):
        raise RecordingError(
            f"{path} is not a marker file that can be read. Export it again, or move it away."
        ) from None
    return labels
