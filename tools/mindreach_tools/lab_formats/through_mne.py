"""GDF, FIF, EEGLAB and BrainVision, through MNE."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mindreach.errors import RecordingError
from mindreach.recordings.columns import Column
from mindreach.recordings.contents import Contents, blanked
from mindreach.recordings.events.markers import check_asked, read_markers
from mindreach.recordings.events.runs import marker_label
from mindreach.recordings.options import FileOptions
from mindreach.recordings.recording import Event
from mindreach.recordings.timing.rate import Rates
from mindreach.recordings.timing.rows import place_rows
from mindreach.recordings.timing.timeline import Timeline, gaps_in
from mindreach.signal.montage import canonical_name
from mindreach.signal.units import microvolts_per
from mindreach_tools.extras import require, suppressed_output
from mindreach_tools.lab_formats import brainvision
from mindreach_tools.lab_formats.channel_array import sort_channels

_SUFFIXES = {"GDF": ".gdf", "FIF": ".fif", "EEGLAB": ".set"}
_JOINS = ("boundary", "EDGE boundary", "New Segment/")
_EEGLAB_BOUNDARY = "-99"  # where the types of events are numbers
_ZERO_FILLED = "BAD_ACQ_SKIP"


def read_through_mne(kind: str, path: Path, options: FileOptions, warnings: list[str]) -> Contents:
    raw, pauses = _load(kind, path, warnings)
    stated = float(raw.info["sfreq"])
    columns = [
        Column(
            name,
            is_voltage=kind == "eeg" or _is_untyped_site(name, kind),
            is_stimulus=kind == "stim",
        )
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
    ]
    values, microvolts = _in_own_units(raw.get_data())
    found = sort_channels(path, columns, values, microvolts, options, warnings)
    check_asked(path, options, [marker.title for marker in found.side.markers])
    clocks = found.side.clocks(values.shape[1])
    timeline = place_rows(str(path), clocks, Rates(options.sfreq, stated), warnings)
    notes = [
        Event(
            float(note["onset"]) - raw.first_time, float(note["duration"]), str(note["description"])
        )
        for note in raw.annotations
    ]
    if kind == "EEGLAB":
        labels = [marker_label(note.label) or note.label for note in notes]
        labels = ["boundary" if label == _EEGLAB_BOUNDARY else label for label in labels]
        notes = [replace(note, label=label) for note, label in zip(notes, labels, strict=True)]
        pauses = {
            round(n.onset * stated + 0.49): n.duration * stated
            for n in notes
            if n.label == "boundary"
        }
    timeline = _with_pauses(
        path, timeline, pauses, [n for n in notes if n.label in _JOINS], stated, warnings
    )
    if began := raw.info["meas_date"]:
        midnight = began.replace(hour=0, minute=0, second=0, microsecond=0)
        timeline = replace(
            timeline, start_stamp=(began - midnight).total_seconds() + raw.first_time
        )

    filled = [
        (note.onset, note.onset + note.duration) for note in notes if note.label == _ZERO_FILLED
    ]
    if filled:
        warnings.append(f"{path} has {len(filled)} gaps, filled with zeros. They give no command.")
    blocks = blanked(found.blocks, np.rint(np.reshape(filled, (-1, 2)) * stated).astype(int))
    stretch = stated / timeline.sfreq
    onsets = timeline.at_elapsed([note.onset * stretch for note in notes]).tolist()
    annotations = [
        Event(onset, note.duration * stretch, note.label)
        for onset, note in zip(onsets, notes, strict=True)
    ]
    events = read_markers(path, found.side.markers, timeline, options, warnings, annotations)
    return Contents(found.roles.eeg, timeline, blocks, events)


def _load(kind: str, path: Path, warnings: list[str]) -> tuple[Any, dict[int, float]]:
    """MNE's Raw, and the samples missing before any rows."""
    if kind == "EEGLAB":
        _check_is_eeglab(path)
    mne = require("mne", "formats")
    with tempfile.TemporaryDirectory() as folder, suppressed_output():
        if kind == "BrainVision":
            named = brainvision.linked_set(path, Path(folder), warnings)
        else:
            named = _with_its_suffix(kind, path, Path(folder))
        read = getattr(mne.io, f"read_raw_{kind.lower()}")
        raw = read(named, preload=True, verbose="error")
        if kind == "BrainVision":
            return raw, brainvision.pauses(named.with_suffix(".vmrk"), raw.info["sfreq"])
    return raw, {}


def _with_its_suffix(kind: str, path: Path, folder: Path) -> Path:
    """MNE goes by the name's ending. A file that has the right one stays beside its other parts."""
    with path.open("rb") as file:
        suffix = _SUFFIXES[kind] + (".gz" if file.read(2) == b"\x1f\x8b" else "")
    if path.name.endswith(suffix):
        return path
    link = folder / f"recording{suffix}"
    link.symlink_to(path.resolve())
    for samples in (path.with_suffix(".fdt"), path.with_suffix(".FDT")):
        if samples.is_file() and not link.with_suffix(".fdt").exists():
            link.with_suffix(".fdt").symlink_to(samples.resolve())
    return link


def _check_is_eeglab(path: Path) -> None:
    from scipy.io import whosmat

    try:
        names = {name for name, _, _ in whosmat(path, appendmat=False)}
    except NotImplementedError:  # version 7.3, which is HDF5
        names = {"EEG"} if path.suffix.lower() == ".set" else set()
    if "EEG" not in names and not {"srate", "data", "nbchan"} <= names:
        raise RecordingError(
            f"{path} is a MATLAB file, but not an EEGLAB set. Export it as EDF, or as CSV with a "
            "column for each electrode."
        )


def _is_untyped_site(name: str, kind: str) -> bool:
    return kind == "misc" and canonical_name(name) is not None


def _in_own_units(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """MNE turns a code or a count into volts if the file gave it a unit. This turns it back."""
    per_volt = microvolts_per("V") or 1.0
    microvolts = np.full(len(values), per_volt)
    for at, row in enumerate(values):
        scaled = row * per_volt
        whole = np.rint(scaled)
        if np.abs(row).max(initial=0) < 0.5 and np.allclose(scaled, whole, rtol=1e-6, atol=1e-4):
            values[at], microvolts[at] = whole, 1.0
    return values, microvolts


def _with_pauses(
    path: Path,
    timeline: Timeline,
    pauses: dict[int, float],
    joins: list[Event],
    stated: float,
    warnings: list[str],
) -> Timeline:
    inside = {row: n for row, n in sorted(pauses.items()) if 0 < row < timeline.n_rows and n > 1.5}
    if inside and not len(timeline.gap_rows):
        places, missing = gaps_in(np.array(list(inside.values())))
        timeline = replace(timeline, gap_rows=np.array(list(inside))[places], missing=missing)
    rows = {round(join.onset * stated + 0.49) for join in joins}
    if untimed := sorted(row for row in rows - inside.keys() if 1 < row < timeline.n_rows - 1):
        warnings.append(
            f"{path} was paused or joined {len(untimed)} times, first at "
            f"{float(timeline.at_row(untimed[0])):g} s. It does not say for how long, so those "
            "gaps are closed up."
        )
    return timeline.closed_by_others()
