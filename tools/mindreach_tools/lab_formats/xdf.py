"""XDF, as LabRecorder saves the streams of the Lab Streaming Layer, through pyxdf."""

import gzip
import logging
from dataclasses import dataclass, replace
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from mindreach.errors import RecordingError
from mindreach.recordings.channels import may_be_eeg, names_a_sensor, names_events, site_names
from mindreach.recordings.columns import LEAST_DATE, Column, Holds, listed, what_numbers_hold
from mindreach.recordings.contents import Contents
from mindreach.recordings.events.markers import check_asked, read_markers
from mindreach.recordings.events.runs import Runs, marker_label, text_label
from mindreach.recordings.options import FileOptions
from mindreach.recordings.recording import Event
from mindreach.recordings.timing.rate import Rates
from mindreach.recordings.timing.rows import place_rows
from mindreach.recordings.timing.timeline import Timeline
from mindreach.signal.units import microvolts_per_stream_unit
from mindreach_tools.extras import require
from mindreach_tools.lab_formats.channel_array import sort_channels

_SLOWEST_EEG_HZ = 50
_SPARSE_PERIODS = 10
_MOST_MARKERS_A_SECOND = 5
_DESCRIPTION = ("name", "kind", "sfreq", "labels", "units", "is_text")


@dataclass(frozen=True)
class Stream:
    name: str
    kind: str
    sfreq: float
    """As stated; 0 if it is irregular."""
    labels: list[str]
    units: list[str]
    kinds: list[str]
    values: np.ndarray
    """(n_samples, n_channels) numbers, or strings"""
    stamps: np.ndarray

    @property
    def is_text(self) -> bool:
        return self.values.dtype == object

    @property
    def is_named(self) -> bool:
        """Whether it is called a stream of events."""
        return names_events(self.kind) or names_events(self.name)

    @property
    def is_sampled(self) -> bool:
        """Many programs state a rate for markers that they send only now and then."""
        waits = np.diff(self.stamps)
        is_steady = len(waits) > 0 and waits.mean() * self.sfreq < _SPARSE_PERIODS
        return bool(self.sfreq) and not self.is_text and is_steady

    @property
    def may_be_signal(self) -> bool:
        return self.is_sampled and not (self.is_named or any(map(names_events, self.labels)))


def read_xdf(path: Path, options: FileOptions, warnings: list[str]) -> Contents:
    streams = _rejoined(_load(path, warnings))
    eeg = _eeg_stream(path, streams)
    columns = [
        Column(label, is_voltage=may_be_eeg(kind), is_stimulus=names_events(kind))
        for label, kind in zip(eeg.labels, eeg.kinds, strict=True)
    ]
    microvolts = np.array([microvolts_per_stream_unit(unit) for unit in eeg.units])
    found = sort_channels(path, columns, eeg.values.T.astype(float), microvolts, options, warnings)
    clocks = found.side.clocks(len(eeg.stamps), seconds=eeg.stamps)
    timeline = place_rows(str(path), clocks, Rates(options.sfreq, eeg.sfreq or None), warnings)

    others = [(stream, _markers(stream)) for stream in streams if stream is not eeg]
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


def _load(path: Path, warnings: list[str]) -> list[Stream]:
    """pyxdf skips what is damaged, and only logs that it did."""
    pyxdf, logger = require("pyxdf", "formats"), logging.getLogger("pyxdf")
    errors = BufferingHandler(capacity=10**6)
    errors.setLevel(logging.ERROR)
    logger.addHandler(errors)
    logger.propagate = False
    with path.open("rb") as file:
        is_zipped = file.read(2) != b"XD"
    try:
        with gzip.open(path) if is_zipped else path.open("rb") as file:
            loaded, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
    finally:
        logger.removeHandler(errors)
    if errors.buffer:
        warnings.append(f"Part of {path} is damaged or cut off, and was left out.")
    return [_stream(stream) for stream in loaded if len(stream["time_stamps"])]


def _stream(loaded: dict[str, Any]) -> Stream:
    info, series = loaded["info"], loaded["time_series"]
    values = series if isinstance(series, np.ndarray) else np.array(series, object)
    try:
        channels = list(info["desc"][0]["channels"][0]["channel"])
    except (TypeError, IndexError, KeyError):
        channels = []
    channels = (channels + [{}] * values.shape[1])[: values.shape[1]]
    labels, units, kinds = ([_text(c, key) for c in channels] for key in ("label", "unit", "type"))
    sfreq = float(_text(info, "nominal_srate") or 0)
    stamps = np.asarray(loaded["time_stamps"], float)
    return Stream(
        _text(info, "name"), _text(info, "type"), sfreq, labels, units, kinds, values, stamps
    )


def _rejoined(streams: list[Stream]) -> list[Stream]:
    """A program that was started again sends a second stream like its first."""
    joined: list[Stream] = []
    for stream in sorted(streams, key=lambda stream: stream.stamps[0]):
        for at, earlier in enumerate(joined):
            is_like = all(getattr(stream, key) == getattr(earlier, key) for key in _DESCRIPTION)
            if is_like and earlier.stamps[-1] < stream.stamps[0]:
                values = np.concatenate([earlier.values, stream.values])
                stamps = np.append(earlier.stamps, stream.stamps)
                joined[at] = replace(earlier, values=values, stamps=stamps)
                break
        else:
            joined.append(stream)
    return joined


def _text(element: dict[str, Any] | None, key: str) -> str:
    return str(((element or {}).get(key) or [""])[0] or "").strip()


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


def _markers(stream: Stream) -> list[tuple[float, str]]:
    """The time stamp and label of each marker, if it is a stream of them or has such a channel."""
    if not stream.is_sampled:
        labels = _sent_labels(stream)
        return [pair for pair in zip(stream.stamps.tolist(), labels, strict=False) if pair[1]]
    markers, unnamed = [], _code_channel(stream)
    if not stream.is_named and unnamed is not None:
        is_sensor = any(map(names_a_sensor, (stream.kind, stream.name, stream.labels[unnamed])))
        holds = what_numbers_hold(stream.values[:, unnamed].astype(float))
        unnamed = unnamed if holds is Holds.STEPS and not is_sensor else None
    for at, label in enumerate(stream.labels):
        if names_events(label) or at == unnamed:
            runs = Runs()
            runs.add(stream.values[:, at].astype(float))
            if stream.may_be_signal and len(runs.labels) < 2:
                continue
            markers += [(float(stream.stamps[row]), text) for row, _, text in runs.marks()]
    return markers


def _sent_labels(stream: Stream) -> list[str]:
    """One for each sample of a stream that is sent now and then; or none, if it is a sensor's."""
    if stream.is_text:
        return [next(filter(None, map(text_label, cells)), "") for cells in stream.values]
    is_sparse = len(stream.stamps) <= _MOST_MARKERS_A_SECOND * max(np.ptp(stream.stamps), 1)
    has_codes = _code_channel(stream) is not None or (is_sparse and len(stream.labels) == 1)
    if not stream.is_named and (names_a_sensor(stream.kind) or not has_codes):
        return []
    at = None if stream.is_named else _code_channel(stream)
    if at is None:
        at = next((at for at in range(len(stream.labels)) if not _holds_times(stream, at)), 0)
    return [marker_label(cell) for cell in stream.values[:, at]]


def _code_channel(stream: Stream) -> int | None:
    """The first that holds whole numbers."""
    for at, cells in enumerate(stream.values.T):
        if cells.any() and (cells == np.rint(cells)).all() and not _holds_times(stream, at):
            return at
    return None


def _holds_times(stream: Stream, at: int) -> bool:
    """Emotiv sends a marker's time before its value."""
    cells = stream.values[:, at].astype(float)
    follows_clock = len(cells) > 2 and np.ptp(cells - stream.stamps) < 0.1
    return bool("time" in stream.labels[at].lower() or cells[0] > LEAST_DATE or follows_clock)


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
