"""GDF, FIF and BrainVision through MNE, and XDF through pyxdf."""

import logging
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mindreach.errors import MindreachError, RecordingError
from mindreach.recordings.channels import find_eeg
from mindreach.recordings.options import FileOptions
from mindreach.recordings.recording import Event, Recording
from mindreach_tools.extras import require, suppressed_output

_XDF_MICROVOLTS = {"v": 1e6, "volts": 1e6, "mv": 1e3, "millivolts": 1e3}


def reader_of(suffix: str) -> Callable[[Path, FileOptions], Recording]:
    """The reader for files of this kind, such as ``.gdf``, whatever their names end in."""
    return partial(_read, suffix)


def _read(suffix: str, path: Path, options: FileOptions) -> Recording:
    try:
        return _xdf(path, options) if suffix == ".xdf" else _through_mne(suffix, path, options)
    except MindreachError:
        raise
    except Exception as error:  # the libraries raise all sorts for a damaged file
        cause = (str(error).splitlines() or [type(error).__name__])[0][:120]
        raise RecordingError(f"{path} cannot be read ({cause}). Export it again.") from None


def _through_mne(suffix: str, path: Path, options: FileOptions) -> Recording:
    mne = require("mne", "formats")
    with tempfile.TemporaryDirectory() as folder, suppressed_output():
        # MNE goes by the name's ending. A BrainVision header must stay beside its other files.
        named = path if suffix == ".vhdr" else Path(folder) / f"recording{suffix}"
        if named is not path:
            named.symlink_to(path.resolve())
        raw = mne.io.read_raw(named, preload=True, verbose="error")
    kinds = raw.get_channel_types()
    labels = [
        name if kind == "eeg" else f"aux {name}"
        for name, kind in zip(raw.ch_names, kinds, strict=True)
    ]
    events = [
        Event(
            float(note["onset"]) - raw.first_time, float(note["duration"]), str(note["description"])
        )
        for note in raw.annotations
    ]
    return _recording(path, 1e6 * raw.get_data(), raw.info["sfreq"], labels, events, options)


def _xdf(path: Path, options: FileOptions) -> Recording:
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    with path.open("rb") as file:
        streams, _ = require("pyxdf", "formats").load_xdf(file, dejitter_timestamps=False)
    eeg = [
        s for s in streams if str(s["info"]["type"][0]).lower() == "eeg" and len(s["time_stamps"])
    ]
    if len(eeg) != 1:
        raise RecordingError(f"{path} holds {len(eeg)} EEG streams. Save it with exactly one.")
    samples, times = np.asarray(eeg[0]["time_series"], float).T, eeg[0]["time_stamps"]
    sfreq = float(eeg[0]["info"]["nominal_srate"][0])
    channels = _xdf_channels(eeg[0]) or [{}] * len(samples)
    labels = [str(channel.get("label", [""])[0] or "") for channel in channels]
    gains = [[_XDF_MICROVOLTS.get(str(c.get("unit", [""])[0]).lower(), 1.0)] for c in channels]
    # Placed by sample, so that neither a gap nor a drifting clock moves an event off its EEG.
    events = [
        Event(np.searchsorted(times, time).item() / sfreq, 0.0, str(values[0]))
        for stream in streams
        if float(stream["info"]["nominal_srate"][0]) == 0
        for time, values in zip(stream["time_stamps"], stream["time_series"], strict=True)
        if times[0] <= time <= times[-1]
    ]
    recording = _recording(path, samples * gains, sfreq, labels, events, options)
    if (longest := np.diff(times).max(initial=0)) > 1:
        return replace(
            recording, warnings=(f"{path} has a gap of {longest:.1f} s, closed up here.",)
        )
    return recording


def _xdf_channels(stream: dict[str, Any]) -> list[dict[str, Any]]:
    try:
        return list(stream["info"]["desc"][0]["channels"][0]["channel"])
    except (TypeError, IndexError, KeyError):
        return []


def _recording(
    path: Path,
    samples: np.ndarray,
    sfreq: float,
    labels: Sequence[str],
    events: list[Event],
    options: FileOptions,
) -> Recording:
    eeg = find_eeg(str(path), labels, options.ch_names)
    samples = samples[list(eeg.indices)]
    if not np.isfinite(samples).all():
        row, column = np.argwhere(~np.isfinite(samples))[0]
        raise RecordingError(
            f"{path} has NaN in {eeg.names[row]} at {column / sfreq:g} s. Export it without."
        )
    events.sort(key=lambda event: event.onset)
    recording = Recording.from_array(str(path), samples, float(sfreq), eeg.names, events)
    return replace(recording, unknown_channels=eeg.unknown)
