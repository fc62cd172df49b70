"""Turns the flags that commands share into what they mean."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from mindreach.errors import RecordingError
from mindreach.recordings.reader import read_recording
from mindreach.recordings.recording import Recording
from mindreach.signal.montage import electrode_list


def warn(message: str) -> None:
    print(f"mindreach: warning: {message}", file=sys.stderr)


def open_recording(path: Path, arguments: Namespace) -> Recording:
    names, picks = arguments.ch_names, getattr(arguments, "channels", None)
    recording = read_recording(path, electrode_list(names) if names else None)
    for warning in recording.warnings:
        warn(warning)
    return recording.pick(electrode_list(picks)) if picks else recording


def open_recordings(paths: Sequence[Path], arguments: Namespace) -> list[Recording]:
    resolved = [path.resolve() for path in paths]
    for path, real in zip(paths, resolved, strict=True):
        if resolved.count(real) > 1:
            raise RecordingError(
                f"{path} is given twice, so it would be tested on itself. Give each file once."
            )
    return [open_recording(path, arguments) for path in paths]
