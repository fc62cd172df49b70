"""XDF, as LabRecorder saves the streams of the Lab Streaming Layer, through pyxdf."""

from pathlib import Path

import numpy as np

from mindreach.errors import RecordingError
from mindreach.recordings.channels import may_be_eeg, names_events, site_names
from mindreach.recordings.columns import Column, listed
from mindreach.recordings.contents import Contents
from mindreach.recordings.events.markers import check_asked, read_markers
from mindreach.recordings.options import FileOptions
from mindreach.recordings.recording import Event
from mindreach.recordings.timing.rate import Rates
from mindreach.recordings.timing.rows import place_rows
from mindreach.recordings.timing.timeline import Timeline
from mindreach.signal.units import microvolts_per_stream_unit
from mindreach_tools.lab_formats.channel_array import sort_channels
from mindreach_tools.lab_formats.xdf_markers import markers_of
from mindreach_tools.lab_formats.xdf_streams import Stream, load_streams

_SLOWEST_EEG_HZ = 50


def read_xdf(path: Path, options: FileOptions, warnings: list[str]) -> Contents:
    streams = load_streams(path, warnings)
    eeg = _eeg_stream(path, streams)
    columns = [
        Column(label, is_voltage=may_be_eeg(kind), is_stimulus=names_events(kind))
        for label, kind in zip(eeg.labels, eeg.kinds, strict=True)
    ]
    microvolts = np.array([microvolts_per_stream_unit(unit) for unit in eeg.units])
    found = sort_channels(path, columns, eeg.values.T.astype(float), microvolts, options, warnings)
    clocks = found.side.clocks(len(eeg.stamps), seconds=eeg.stamps)
    timeline = place_rows(str(path), clocks, Rates(options.sfreq, eeg.sfreq or None), warnings)

    others = [(stream, markers_of(stream)) for stream in streams if stream is not eeg]
    others = sorted((pair for pair in others if pair[1]), key=lambda pair: pair[0].may_be_signal)
    titles = [marker.title for marker in found.side.markers] + [s.name for s, _ in others]
    check_asked(path, options, titles)
    events = read_markers(path, found.side.markers, timeline, options, warnings)
    asked = {name.strip().lower() for name in options.markers or ()}
    for stream, markers in () if options.events else others:
        if stream.may_be_signal and not asked:
            warnings.append(
                f"{path} has a stream that looks like events, {stream.name}, and it was "
                + ("not read. Name the ones to read with --markers." if events else "read.")
            )
            if events:
                continue
        if not asked or stream.name.strip().lower() in asked:
            events += _placed(path, stream, markers, timeline, warnings)
    return Contents(found.roles.eeg, timeline, found.blocks, list(dict.fromkeys(events)))


def _eeg_stream(path: Path, streams: list[Stream]) -> Stream:
    """By its type; or, where that does not single one out, by its rate and its labels."""
    numeric = [stream for stream in streams if not stream.is_text]
    found = [stream for stream in numeric if stream.kind.lower() == "eeg"]
    found = found or [s for s in numeric if s.sfreq >= _SLOWEST_EEG_HZ and may_be_eeg(s.kind)]
    found = [stream for stream in found if stream.sfreq >= _SLOWEST_EEG_HZ] or found
    found = [stream for stream in found if any(site_names(stream.labels))] or found
    if len(found) != 1:
        names = listed([stream.name for stream in found or streams]) or "none"
        raise RecordingError(
            f"{path} holds {len(found)} EEG streams (it has {names}). Save it with exactly one."
        )
    return found[0]


def _placed(
    path: Path,
    stream: Stream,
    markers: list[tuple[float, str]],
    timeline: Timeline,
    warnings: list[str],
) -> list[Event]:
    onsets = timeline.at_stamp([stamp for stamp, _ in markers])
    if n_outside := int(np.isnan(onsets).sum()):
        cause = " They may be on another clock: give them with --events."
        warnings.append(
            f"{n_outside} markers of the stream {stream.name} in {path} lie outside the time of "
            f"its EEG, and were not read.{cause if n_outside == len(markers) else ''}"
        )
    return [
        Event(onset, 0.0, label)
        for onset, (_, label) in zip(onsets.tolist(), markers, strict=True)
        if not np.isnan(onset)
    ]
