"""Turns the flags that commands share into what they mean."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

from mindreach.cli.notices import warn
from mindreach.errors import MindreachError, RecordingError
from mindreach.paradigms.classes import ClassLabels
from mindreach.recordings.health import health_warnings
from mindreach.recordings.options import FileOptions
from mindreach.recordings.reader import read_recording
from mindreach.recordings.recording import Recording
from mindreach.signal.montage import electrode_list
from mindreach.store.files import check_writable


def open_recording(path: Path, arguments: Namespace, events: Path | None = None) -> Recording:
    names, picks = arguments.ch_names, getattr(arguments, "channels", None)
    options = FileOptions(
        electrode_list(names) if names else None, arguments.sfreq, events, arguments.scale
    )
    recording = read_recording(path, options)
    recording = recording.pick(electrode_list(picks)) if picks else recording
    return replace(recording, warnings=(*recording.warnings, *health_warnings(recording)))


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
