"""Recognises a file's format by its content, and names those that cannot be read."""

import gzip
import zlib
from collections.abc import Callable
from pathlib import Path

from mindreach.errors import RecordingError
from mindreach.recordings.contents import Contents
from mindreach.recordings.edf import read_edf
from mindreach.recordings.edf_header import is_edf
from mindreach.recordings.options import FileOptions
from mindreach.recordings.text.delimited import read_delimited
from mindreach.recordings.text.sd_card import is_sd_card, read_sd_card
from mindreach.store.text_files import encoding_of

Reader = Callable[[Path, FileOptions, list[str]], Contents]
"""Takes the path and options, and adds to a list of warnings."""

MAX_BYTES = 2 * 10**9
_START_BYTES = 2048
_GZIP = b"\x1f\x8b"
_LAB_FORMATS = {
    b"GDF ": "GDF",
    b"\x00\x00\x00\x64\x00\x00\x00\x1f": "FIF",
    b"XDF:": "XDF",
    b"MATLAB ": "EEGLAB",
    b"Brain Vision Data Exchange Header": "BrainVision",
    b"BrainVision Data Exchange Header": "BrainVision",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a ZIP archive or a workbook. Unzip it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook or other Office file. Save the sheet as CSV",
    b"\x89HDF": "an HDF5 file. Export it as EDF",
    b"\x93NUMPY": "a NumPy array. Save it as CSV, with a column for each electrode",
    b"Version 3.0": "a Neuroscan file. Export it as EDF",
    b"RIFF": "a sound, video or ANT Neuro file. If it is EEG, export it as EDF",
}
_HEADERS_BESIDE = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}


def reader_for(path: Path) -> Reader:
    start = start_of(path)
    if is_edf(start):
        return read_edf
    is_zipped = start.startswith(_GZIP)
    bare = (_unzipped_start(path) if is_zipped else start).removeprefix(b"\xef\xbb\xbf")
    kind = next((kind for magic, kind in _LAB_FORMATS.items() if bare.startswith(magic)), None)
    if is_zipped and kind not in ("FIF", "XDF"):
        raise RecordingError(f"{path} is compressed. Unzip it, with gunzip or 7-Zip.")
    if kind:
        from mindreach_tools.lab_formats import reader_of

        return reader_of(kind)
    ending = _HEADERS_BESIDE.get(path.suffix.lower())
    if ending and (header := path.with_suffix(ending)).is_file():
        raise RecordingError(f"{path} is only part of a recording. Give {header} instead.")
    check_is_text(path, start, "an EEG recording in a format that Mindreach reads", "EDF")
    return read_sd_card if is_sd_card(path) else read_delimited


def check_is_text(path: Path, start: bytes, wanted: str, remedy: str) -> None:
    """Refuses a file that begins with these bytes, unless it is text."""
    for magic, advice in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise RecordingError(f"{path} is not {wanted}: it is {advice}.")
    text = start.decode(encoding_of(start), errors="replace")
    if sum(not (c.isprintable() or c.isspace()) for c in text.rstrip("\0")) > 0.02 * len(text) + 1:
        raise RecordingError(f"{path} is not {wanted}. Export it as {remedy}.")


def start_of(path: Path) -> bytes:
    """Its first bytes, if it is an ordinary file within the limit of size."""
    if path.exists() and not path.is_dir() and not path.is_file():
        raise RecordingError(f"{path} is not an ordinary file. Save it to one first.")
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    if not start:
        raise RecordingError(f"{path} is empty. Record or copy it again.")
    _check_size(path, path.stat().st_size)
    return start


def _check_size(path: Path, n_bytes: int) -> None:
    if n_bytes > MAX_BYTES:
        raise RecordingError(
            f"{path} is over {MAX_BYTES // 10**9} GB. Split it into shorter files."
        )


def _unzipped_start(path: Path) -> bytes:
    try:
        with gzip.open(path) as file:
            start = file.read(_START_BYTES)
            while start.startswith(tuple(_LAB_FORMATS)) and file.read(1 << 20):
                _check_size(path, file.tell())
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise RecordingError(f"{path} is compressed, and damaged. Copy it again.") from None
    return start
