"""Opens a recording, recognising its format by content."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from mindreach.errors import RecordingError
from mindreach.recordings.edf import read_edf
from mindreach.recordings.edf_header import is_edf
from mindreach.recordings.markers import read_events
from mindreach.recordings.options import FileOptions
from mindreach.recordings.recording import Recording
from mindreach.recordings.text.delimited import read_delimited
from mindreach.recordings.text.sd_card import is_sd_card, read_sd_card
from mindreach.store.text_files import encoding_of

MAX_BYTES = 2 * 10**9
_LAB_FORMATS = {
    b"GDF ": ".gdf", b"\x00\x00\x00\x64\x00\x00\x00\x1f": "_raw.fif", b"XDF:": ".xdf",
    b"Brain Vision Data Exchange Header": ".vhdr", b"BrainVision Data Exchange Header": ".vhdr",
}  # fmt: skip


def read_recording(path: Path, options: FileOptions | None = None) -> Recording:
    """The recording at ``path`` in any known format, or a RecordingError that says what to do."""
    options = options or FileOptions()
    try:
        recording = _reader_for(path)(path, options)
    except OSError as error:
        raise RecordingError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if options.sfreq and options.sfreq != recording.sfreq:
        raise RecordingError(f"{path} is sampled at {recording.sfreq:g} Hz. Leave out --sfreq.")
    if options.events:
        recording = replace(recording, events=read_events(options.events))
        if recording.events[-1].onset > recording.seconds:
            raise RecordingError(
                f"{options.events} has an event at {recording.events[-1].onset:g} s, but {path} "
                f"lasts {recording.seconds:g} s. Give onsets in seconds from its start."
            )
    unscaled = recording.chunks
    if options.scale == 1:
        return recording
    return replace(recording, chunks=lambda: (chunk * options.scale for chunk in unscaled()))


def _reader_for(path: Path) -> Callable[[Path, FileOptions], Recording]:
    if path.exists() and not path.is_dir() and not path.is_file():
        raise RecordingError(f"{path} is not an ordinary file. Save the recording to one first.")
    with path.open("rb") as file:
        start = file.read(2048)
    if not start:
        raise RecordingError(f"{path} is empty. Record or copy it again.")
    if path.stat().st_size > MAX_BYTES:
        raise RecordingError(
            f"{path} is over {MAX_BYTES // 10**9} GB. Split it into shorter files."
        )
    if is_edf(start):
        return read_edf
    for magic, suffix in _LAB_FORMATS.items():
        if start.removeprefix(b"\xef\xbb\xbf").startswith(magic):
            from mindreach_tools.lab_formats import reader_of

            return reader_of(suffix)
    text = start.decode(encoding_of(start), errors="replace")
    if sum(not (c.isprintable() or c.isspace()) for c in text.rstrip("\0")) > 0.02 * len(text) + 1:
        raise RecordingError(
            f"{path} is not an EEG recording in a format that Mindreach reads. Export it as EDF."
        )
    return read_sd_card if is_sd_card(path) else read_delimited
