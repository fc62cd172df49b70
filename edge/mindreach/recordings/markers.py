"""Events that are kept beside a recording: an events table, or EmotivPRO's marker file."""

import json
import math
import re
from datetime import datetime
from pathlib import Path

from mindreach.errors import MindreachError, RecordingError
from mindreach.recordings.recording import Event
from mindreach.recordings.text.table import is_comment, split
from mindreach.store.text_files import read_text

_ONSET = ("onset", "latency", "time", "start")
_DURATION = ("duration",)
_LABEL = ("label", "trial_type", "class", "description", "event", "marker_value", "value", "type")


def read_events(path: Path) -> tuple[Event, ...]:
    """Rows of onset, duration and label, in seconds; with a header, in any order, as in BIDS."""
    numbered = enumerate(read_text(path).split("\n"), start=1)
    lines = [
        (n, line)
        for n, line in numbered
        if line.strip(' ,;|"\t\xa0') and not is_comment(re.split("[,;\t]", line)[0])
    ]
    delimiter = next((d for d in "\t;|," if lines and d in lines[-1][1]), " ")
    rows = [(number, split(line, delimiter)) for number, line in lines]
    headers = (at for at, (_, row) in enumerate(rows) if _place(row, _ONSET) is not None)
    header_at = next(headers, None)
    if header_at is None:
        places = (0, 1, 2) if rows and len([c for c in rows[-1][1] if c]) > 2 else (0, None, 1)
    else:
        header, rows = rows[header_at][1], rows[header_at + 1 :]
        places = tuple(_place(header, names) for names in (_ONSET, _DURATION, _LABEL))  # type: ignore[assignment]
    events = [_event(path, number, row, places) for number, row in rows]
    if not events:
        raise RecordingError(f"{path} holds no events. Give rows of onset, duration and label.")
    return tuple(sorted(events, key=lambda event: event.onset))


def _place(header: tuple[str, ...], names: tuple[str, ...]) -> int | None:
    plain = [cell.lower().split("(")[0].strip().replace(" ", "_") for cell in header]
    return next((plain.index(name) for name in names if name in plain), None)


def _event(path: Path, line: int, row: tuple[str, ...], places: tuple[int | None, ...]) -> Event:
    onset, duration, label = ("" if at is None or at >= len(row) else row[at] for at in places)
    try:
        times = [float(x.replace(",", ".")) for x in (onset, duration.replace("n/a", "") or "0")]
        if label and all(0 <= time < math.inf for time in times):
            return Event(times[0], times[1], label)
    except ValueError:
        pass
    raise RecordingError(
        f"Line {line} of {path} is not an event ({', '.join(row)[:60]}). "
        "Give its onset and duration in seconds, then its label."
    )


def emotiv_marks(
    recording: Path, markers: list[tuple[int, str]], warnings: list[str]
) -> list[tuple[int, float, str]]:
    """Each marker's row, seconds and label, from its (row, number) in the recording.

    Labels and lengths are in a file beside the recording. If that is missing, ``warnings`` is told.
    """
    first_rows = {index: row for row, index in reversed(markers)}
    stems = dict.fromkeys([recording.stem, recording.name.split(".")[0]])
    beside = (recording.with_name(s + end) for s in stems for end in (".marker.json", ".json"))
    path = next((path for path in beside if path.is_file()), None)
    known = _emotiv_labels(path) if path and markers else {}
    if not first_rows.keys() <= known.keys():
        warnings.append(
            f"The labels of the markers in {recording} are in {recording.stem}.marker.json, which "
            "is missing or lacks some. They are numbered instead."
        )
    return sorted((row, *known.get(index, (0.0, index))) for index, row in first_rows.items())


def _emotiv_labels(path: Path) -> dict[str, tuple[float, str]]:
    try:
        labels = {}
        for marker in json.loads(read_text(path))["Markers"]:
            start, end = (
                datetime.fromisoformat(marker[key].replace("Z", "+00:00"))
                for key in ("startDatetime", "endDatetime")
            )
            labels[str(int(marker["index"]))] = (
                (end - start).total_seconds(),
                str(marker["label"]),
            )
    except (MindreachError, ValueError, KeyError, TypeError, AttributeError):
        raise RecordingError(
            f"{path} is not a marker file that can be read. Export it again, or move it away."
        ) from None
    return labels
