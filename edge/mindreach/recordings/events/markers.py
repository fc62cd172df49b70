"""Events from a file's marker columns. Whatever looks like events is read, or named as unread."""

import math
import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mindreach.errors import RecordingError
from mindreach.recordings.channels import may_be_eeg
from mindreach.recordings.columns import Column, listed
from mindreach.recordings.events import emotiv
from mindreach.recordings.events.runs import Runs, events_of, marker_label
from mindreach.recordings.options import FileOptions
from mindreach.recordings.recording import MAX_EVENTS, Event, too_many_events
from mindreach.recordings.timing.stamps import time_unit
from mindreach.recordings.timing.timeline import Timeline

# Where columns use the same labels for different events, the first of these is read.
_PREFERRED = (
    "markerindex", "marker", "markers", "markerchannel", "event", "events", "label", "class",
    "trigger", "stim", "annotation", "sti101", "sti014", "status",
)  # fmt: skip
_CLASSES = ("label", "class")
_STATES = re.compile(r"condition|target|state|task|.label|.class")
_DETAILS = re.compile(r".*((?<!up)date|duration|time).*")
_EMOTIV_DETAILS = ("markertype", "markervalueint")
_MOST_CODES = 64
_MOST_EVENTS_A_SECOND = 20


@dataclass(frozen=True)
class MarkerColumn:
    column: Column
    number: int
    """Its place in the file, from 1."""
    runs: Runs

    @property
    def key(self) -> str:
        return re.sub(r"^eeg\.|[\s_]", "", self.column.plain_label)

    @property
    def title(self) -> str:
        return self.column.label or f"column {self.number}"

    @property
    def holds_text(self) -> bool:
        return any(re.search(r"[^-+.\de]", label) for label in set(self.runs.labels))


def read_markers(
    path: Path,
    found: Sequence[MarkerColumn],
    timeline: Timeline,
    options: FileOptions,
    warnings: list[str],
    annotations: Sequence[Event] = (),
    last: bool = False,
) -> list[Event]:
    """``annotations``, and the events of these columns. ``last`` is as for ``events_of``."""
    events = list(annotations)
    if options.events:
        return events
    if options.markers:
        asked = {name.strip().lower() for name in options.markers}
        chosen = [marker for marker in found if marker.title.strip().lower() in asked]
        return _asked_for(path, chosen, found, timeline, last, warnings)
    unread = []
    for marker in sorted(found, key=_preference):
        is_named = marker.column.names_events
        if _is_detail(marker, found) or not (is_named or _changes_seldom(marker, timeline)):
            continue
        if not (is_named or marker.holds_text or _holds_codes(marker)):
            unread += [marker.title] if may_be_eeg(marker.column.label) else []
            continue
        known = {(round(event.onset * timeline.sfreq), event.label) for event in events}
        new = _events(path, marker, found, timeline, last, warnings)
        new = [event for event in new if not _is_among(known, event, timeline.sfreq)]
        from_columns = events[len(annotations) :]
        clashes = {event.label for event in new} & {event.label for event in from_columns}
        is_guess = not is_named and not marker.holds_text
        if marker.runs.is_busy:
            warnings.append(f"{_too_busy(path, marker)} It was not read.")
            continue
        if clashes or (new and events and is_guess):
            unread.append(marker.title)
            continue
        if new and (is_guess or not marker.column.label):
            warnings.append(
                f"{path} has an extra column that looks like events, {marker.title}, and they "
                "were read. If they are not events, give the right ones with --events."
            )
        events += new
    if unread:
        warnings.append(
            f"{path} may have more events, which were not read, in: {listed(unread)}. Name the "
            "ones to read with --markers."
        )
    return events


def check_asked(path: Path, options: FileOptions, titles: Sequence[str]) -> None:
    """Refuses ``--markers`` that name none of the file's columns or streams of events."""
    have = {title.strip().lower() for title in titles}
    for name in options.markers or ():
        if name.strip().lower() not in have:
            choice = f"Name one of {listed(titles)}" if titles else "Give its events with --events"
            raise RecordingError(f"{path} has no markers called {name}. {choice}.")


def _asked_for(
    path: Path,
    chosen: Sequence[MarkerColumn],
    found: Sequence[MarkerColumn],
    timeline: Timeline,
    last: bool,
    warnings: list[str],
) -> list[Event]:
    """Where two columns use the same label, each label begins with its column's name."""
    if busy := next((marker for marker in chosen if marker.runs.is_busy), None):
        raise RecordingError(f"{_too_busy(path, busy)} Give its events with --events.")
    columns = [_events(path, marker, found, timeline, last, warnings) for marker in chosen]
    labels = [{event.label for event in events} for events in columns]
    clash = sum(map(len, labels)) > len(set().union(*labels))
    return [
        replace(event, label=f"{marker.title}/{event.label}") if clash else event
        for marker, events in zip(chosen, columns, strict=True)
        for event in events
    ]


def _too_busy(path: Path, marker: MarkerColumn) -> str:
    return f"In {path}, {marker.title} changes like a signal, and not like a code for events."


def _preference(marker: MarkerColumn) -> tuple[bool, bool, int]:
    rank = _PREFERRED.index(marker.key) if marker.key in _PREFERRED else len(_PREFERRED)
    return (
        not marker.column.names_events,
        not (marker.column.names_events or marker.holds_text),
        rank,
    )


def _is_detail(marker: MarkerColumn, found: Sequence[MarkerColumn]) -> bool:
    """Whether it only says more about the events of another column."""
    others = [other for other in found if not _DETAILS.fullmatch(other.key)]
    if marker.key in _EMOTIV_DETAILS:
        return any(other.key == "markerindex" for other in others)
    if re.fullmatch(r"sti0(0\d|1[0-356])", marker.key):  # one bit of Neuromag's trigger
        return any(other.key in ("sti101", "sti014") for other in others)
    return marker not in others and any(other.column.names_events for other in others)


def _changes_seldom(marker: MarkerColumn, timeline: Timeline) -> bool:
    most = _MOST_EVENTS_A_SECOND * max(timeline.seconds, 1)
    return len(marker.runs.labels) > 1 and len(marker.runs.marks()) <= most


def _holds_codes(marker: MarkerColumn) -> bool:
    labels = set(marker.runs.labels)
    return len(labels) <= _MOST_CODES and not any("." in label for label in labels)


def _is_among(known: set[tuple[int, str]], event: Event, sfreq: float) -> bool:
    """An annotation that was made from a trigger can be a sample off it."""
    sample = round(event.onset * sfreq)
    return any((sample + off, event.label) in known for off in (-1, 0, 1))


def _events(
    path: Path,
    marker: MarkerColumn,
    found: Sequence[MarkerColumn],
    timeline: Timeline,
    last: bool,
    warnings: list[str],
) -> list[Event]:
    is_class = marker.key in _CLASSES
    if len(marker.runs.labels) == 1 and not (is_class or marker.holds_text):
        return []  # the level of an idle trigger line
    marks = marker.runs.marks()
    if marks and (not marker.column.names_events or _STATES.search(marker.key)):
        is_class = np.median([stop - first for first, stop, _ in marks]) >= timeline.sfreq
    marks = marker.runs.marks(zero_is_class=is_class)
    details = {other.key: other.runs for other in found}
    if marker.key == "eventid" and "eventdate" in details:
        return _dated(path, marks, details, timeline)
    events = events_of(marks, timeline, last)
    lengths = next((other for other in found if other.key.startswith("duration")), marker)
    if lengths is not marker and len(events) == len(marks):
        events = _lasting(events, [first for first, _, _ in marks], lengths)
    return emotiv.labelled(path, events, warnings) if marker.key == "markerindex" else events


def _lasting(events: list[Event], rows: list[int], lengths: MarkerColumn) -> list[Event]:
    """With the durations that another column gives on these rows."""
    unit = time_unit(lengths.title) or 1.0
    return [
        replace(event, duration=_parts(lengths.runs, row).get(0, 0) * unit or event.duration)
        for event, row in zip(events, rows, strict=True)
    ]


def _dated(
    path: Path, marks: list[tuple[int, int, str]], details: dict[str, Runs], timeline: Timeline
) -> list[Event]:
    """OpenViBE puts several events in a cell, and gives their own times and lengths likewise."""
    if sum((stop - first) * (labels.count(":") + 1) for first, stop, labels in marks) > MAX_EVENTS:
        raise too_many_events(path)
    events = []
    for first, stop, labels in marks:
        for row in range(first, stop):
            dates, lengths = (_parts(details.get(k), row) for k in ("eventdate", "eventduration"))
            for at, label in enumerate(labels.split(":")):
                onset = float(timeline.at_stamp(dates.get(at, math.nan)))
                onset = float(timeline.at_row(row)) if math.isnan(onset) else onset
                events.append(Event(onset, lengths.get(at, 0.0), marker_label(label)))
    return [event for event in dict.fromkeys(events) if event.label]


def _parts(runs: Runs | None, row: int) -> dict[int, float]:
    if runs is None or not runs.rows:
        return {}
    cell = runs.labels[bisect_right(runs.rows, row) - 1]
    try:
        parts = [float(part.replace(",", ".")) for part in cell.split(":")]
    except ValueError:
        return {}
    return {at: part for at, part in enumerate(parts) if 0 <= part < math.inf}
