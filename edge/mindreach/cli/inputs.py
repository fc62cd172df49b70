"""Turns the flags that commands share into what they mean."""

import re
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

from mindreach.cli.notices import warn
from mindreach.errors import MindreachError, RecordingError
from mindreach.paradigms.classes import ClassLabels
from mindreach.recordings.downsample import downsampled
from mindreach.recordings.health import health_warnings
from mindreach.recordings.options import FileOptions
from mindreach.recordings.reader import read_recording
from mindreach.recordings.recording import Recording
from mindreach.signal.montage import electrode_list
from mindreach.store.files import check_writable

_OFFERS_A_FLAG = re.compile(r" --(scale|events|markers|sfreq)\b")


def open_recording(path: Path, arguments: Namespace, events: Path | None = None) -> Recording:
    """At a rate that is not too high to decode."""
    return downsampled(open_at_its_own_rate(path, arguments, events))


def open_at_its_own_rate(path: Path, arguments: Namespace, events: Path | None) -> Recording:
    names, picks = arguments.ch_names, getattr(arguments, "channels", None)
    options = FileOptions(
        electrode_list(names) if names else None,
        arguments.sfreq,
        events,
        arguments.scale,
        tuple(arguments.markers.split(",")) if arguments.markers else None,
    )
    recording = read_recording(path, options)
    recording = recording.pick(electrode_list(picks)) if picks else recording
    warnings = (*recording.warnings, *health_warnings(recording))
    # A wrong unit or unread markers would be the real cause, if the command goes on to refuse it.
    arguments.likely_causes += filter(_OFFERS_A_FLAG.search, warnings)
    return replace(recording, warnings=warnings)


def check_output(path: Path, inputs: list[Path]) -> None:
    check_writable(path, inputs)
    try:
        read_recording(path)
    except MindreachError:
        return
    raise RecordingError(f"{path} is a recording, and would be lost. Give --out another name.")


def warn_of(*recordings: Recording) -> None:
    """Once they are known to be usable: a refusal should be the only message."""
    for recording in recordings:
        for warning in recording.warnings:
            warn(warning)


def open_recordings(
    paths: Sequence[Path], arguments: Namespace, classes: ClassLabels
) -> list[Recording]:
    resolved = [path.resolve() for path in paths]
    for path, real in zip(paths, resolved, strict=True):
        if resolved.count(real) > 1:
            raise RecordingError(
                f"{path} is given twice, so it would be tested on itself. Give each file once."
            )
    events = arguments.events or []
    if events and len(events) != len(arguments.files):
        raise RecordingError("--events needs one file for each recording. Give them in that order.")
    labels = [label for sources in classes.values() for label in sources]
    return [
        open_recording(path, arguments, table).spelled_as(labels)
        for path, table in zip_longest(paths, events)
    ]
