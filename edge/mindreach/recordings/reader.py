"""Opens a recording, recognising its format by content."""

from collections.abc import Sequence
from pathlib import Path

from mindreach.errors import RecordingError
from mindreach.recordings.edf import read_edf
from mindreach.recordings.edf_header import is_edf
from mindreach.recordings.recording import Recording


def read_recording(path: Path, ch_names: Sequence[str] | None = None) -> Recording:
    """``ch_names`` gives the electrodes of a file that does not name them."""
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError as error:
        raise RecordingError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if not start:
        raise RecordingError(f"{path} is empty. Record or copy it again.")
    if not is_edf(start):
        raise RecordingError(
            f"{path} is not an EEG recording in EDF, EDF+ or BDF. Export it in one of those."
        )
    return read_edf(path, ch_names)
