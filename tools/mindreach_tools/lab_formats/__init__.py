"""The formats of laboratories, which libraries read whole into memory: MNE's, and XDF."""

import re
from functools import partial
from pathlib import Path

from mindreach.errors import MindreachError, RecordingError
from mindreach.recordings.contents import Contents
from mindreach.recordings.formats import Reader
from mindreach.recordings.options import FileOptions
from mindreach_tools.lab_formats.through_mne import read_through_mne
from mindreach_tools.lab_formats.xdf import read_xdf


def reader_of(kind: str) -> Reader:
    """The reader for GDF, FIF, EEGLAB, BrainVision or XDF, whatever the file's name ends in."""
    return partial(_read, kind)


def _read(kind: str, path: Path, options: FileOptions, warnings: list[str]) -> Contents:
    try:
        if kind == "XDF":
            return read_xdf(path, options, warnings)
        return read_through_mne(kind, path, options, warnings)
    except MindreachError:
        raise
    except Exception as error:  # the libraries raise all sorts for a damaged file
        cause = (str(error).splitlines() or [type(error).__name__])[0][:120]
        if "number of trials" in cause:
            raise RecordingError(
                f"{path} is cut into epochs. Give the continuous recording that they came from."
            ) from None
        if isinstance(error, AttributeError) and (field := re.search(r"attribute '(\w+)'", cause)):
            cause = f"it has no {field[1]}"
        raise RecordingError(
            f"{path} looks like {kind}, but cannot be read ({cause}). Export it again, or as EDF."
        ) from None
