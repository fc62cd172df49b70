"""Reads EDF, EDF+ and BDF a few records at a time.

The libraries either hold the whole file in memory or refuse what real headsets write (cut-off
files, Emotiv's headers), so the device has its own reader, tested against MNE's.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mindreach.errors import RecordingError
from mindreach.recordings.columns import HEAD_ROWS, Column, listed, what_numbers_hold
from mindreach.recordings.contents import Contents, blanked
from mindreach.recordings.edf_header import Header, Signal, read_header
from mindreach.recordings.edf_records import Records, count_records
from mindreach.recordings.events.markers import check_asked, read_markers
from mindreach.recordings.options import FileOptions
from mindreach.recordings.recording import Event
from mindreach.recordings.roles import Roles, find_roles
from mindreach.recordings.side_columns import SideColumns
from mindreach.recordings.timing.rate import Rates
from mindreach.recordings.timing.rows import place_rows
from mindreach.recordings.timing.timeline import Timeline, gaps_in
from mindreach.recordings.writer import LOST_LABEL
from mindreach.signal.montage import canonical_name
from mindreach.signal.units import microvolts_per

_LATE_SECONDS = 0.005  # a record's start is often rounded
_PACE_ERROR = 0.015


def read_edf(path: Path, options: FileOptions, warnings: list[str]) -> Contents:
    """Reads the header, markers and clocks now, and the EEG when it is asked for."""
    name = str(path)
    with path.open("rb") as file:
        header = read_header(file, name)
    records = count_records(path, header, warnings)
    signals = [signal for signal in header.signals if not signal.is_annotations]
    columns = _columns(records, signals)
    roles = find_roles(name, columns, options, warnings)
    eeg = [signals[at] for at in roles.eeg.indices]
    stated = _shared_rate(eeg, header, name)
    side = _read_beside(records, signals, columns, roles)
    check_asked(path, options, [marker.title for marker in side.markers])

    clocks = side.clocks(records.count * eeg[0].samples_per_record)
    timeline = place_rows(name, clocks, Rates(options.sfreq, stated), warnings).closed_by_others()
    annotations, starts = records.annotations()
    timeline, annotations = _by_record_times(records, timeline, annotations, starts, warnings)
    lost = [event for event in annotations if event.label == LOST_LABEL]
    spans = np.reshape([(event.onset, event.onset + event.duration) for event in lost], (-1, 2))
    held_over = timeline.row_at(np.rint((spans * timeline.sfreq).clip(0, timeline.n_samples)))
    if lost:
        warnings.append(f"{name} lost {np.diff(held_over).sum()} samples. Gaps give no command.")
    annotations = [event for event in annotations if event.label != LOST_LABEL]
    events = read_markers(path, side.markers, timeline, options, warnings, annotations)

    if unitless := [signal.label for signal in eeg if not microvolts_per(signal.unit)]:
        warnings.append(f"{name} gives no known unit for {listed(unitless)}; assuming uV.")
    units = np.array([microvolts_per(signal.unit) or 1.0 for signal in eeg])
    gain, offset = (np.array([records.scaling(signal) for signal in eeg]).T * units)[..., None]
    digital = np.array([[float(x.replace(",", ".")) for x in s.limits[2:]] for s in eeg])

    def blocks() -> Iterator[np.ndarray]:
        for some in records:
            yield np.array([records.integers(some, signal) for signal in eeg]) * gain + offset

    unusable = np.concatenate([held_over, side.unusable(name, warnings)])
    rails = np.sort(digital * gain + offset)
    return Contents(roles.eeg, timeline, blanked(blocks, unusable), events, rails)


def _columns(records: Records, signals: Sequence[Signal]) -> list[Column]:
    heads: dict[int, list[np.ndarray]] = {
        at: [] for at, signal in enumerate(signals) if not canonical_name(signal.label)
    }
    n_records = 0
    for some in records if heads else ():
        for at, head in heads.items():
            head.append(_values(records, some, signals[at]))
        n_records += len(some)
        if n_records * max(signals[at].samples_per_record for at in heads) >= HEAD_ROWS:
            break
    columns = [Column(signal.label) for signal in signals]
    for at, head in heads.items():
        holds, unit = what_numbers_hold(np.concatenate(head)[:HEAD_ROWS]), signals[at].unit
        columns[at] = Column(signals[at].label, holds, not unit or bool(microvolts_per(unit)))
    return columns


def _values(records: Records, some: np.ndarray, signal: Signal) -> np.ndarray:
    """A signal that may be a count or a code, which its scaling leaves just off whole numbers."""
    counts = records.integers(some, signal)
    if signal.label.lower() == "status":
        return counts & 0xFFFF  # BioSemi's amplifier reports on itself in the top byte
    try:
        gain, offset = records.scaling(signal)
    except RecordingError:
        return counts  # a signal that is not EEG need not be sound
    values = counts * gain + offset
    return np.where(np.abs(values - np.rint(values)) <= abs(gain), np.rint(values), values)


def _read_beside(
    records: Records, signals: Sequence[Signal], columns: Sequence[Column], roles: Roles
) -> SideColumns:
    per_record = signals[roles.eeg.indices[0]].samples_per_record
    roles = roles.timed_by(lambda at: signals[at].samples_per_record == per_record)
    side = SideColumns(columns, roles)
    wanted = [*roles.timing, *roles.markers]
    for some in records if wanted else ():
        n_rows = len(some) * per_record
        side.add({at: _at_rate(_values(records, some, signals[at]), n_rows) for at in wanted})
    return side


def _at_rate(values: np.ndarray, n_rows: int) -> np.ndarray:
    """A marker signal with a rate of its own, as (n_rows,). A pulse between two rows is kept."""
    if len(values) == n_rows:
        return values
    firsts = np.arange(n_rows) * len(values) // n_rows
    return values[firsts] if len(values) < n_rows else np.maximum.reduceat(values, firsts)


def _shared_rate(signals: Sequence[Signal], header: Header, name: str) -> float:
    rates = [round(signal.samples_per_record / header.record_seconds, 6) for signal in signals]
    if len({signal.samples_per_record for signal in signals}) > 1:
        listing = [f"{s.label} {rate:g} Hz" for s, rate in zip(signals, rates, strict=True)]
        raise RecordingError(
            f"{name} mixes sampling rates ({listed(listing, 32)}). "
            "Export its EEG channels at one rate."
        )
    return rates[0] or 1e-6


def _by_record_times(
    records: Records,
    timeline: Timeline,
    annotations: list[Event],
    starts: np.ndarray,
    warnings: list[str],
) -> tuple[Timeline, list[Event]]:
    """Opens the pauses between EDF+ records, and keeps the annotations on their samples."""
    per_record = timeline.n_rows // records.count
    period = _record_period(records, timeline, starts, warnings)
    timed = np.flatnonzero(np.isfinite(starts))
    late = np.diff(starts[timed]) - np.diff(timed) * period
    least = max(_LATE_SECONDS, 0 if records.header.discontinuous else period / 2)
    is_paused = late > least
    if records.header.discontinuous and (late < -least).any():
        warnings.append(f"Some records of {records.path} overlap in time. They are read in turn.")
    # In a file that says it is continuous, times that also jump back are only badly rounded.
    if is_paused.any() and (records.header.discontinuous or not (late < -least).any()):
        places, missing = gaps_in(np.where(is_paused, late * per_record / period, 0))
        timeline = timeline.with_pauses(timed[places + 1] * per_record, missing)
    origin = starts[0] if len(timed) and timed[0] == 0 else 0.0
    if not len(timeline.stamps) and not math.isnan(began := records.header.start_seconds):
        timeline = replace(timeline, start_stamp=began + origin)
    stretch = round(per_record / period, 6) / timeline.sfreq
    onsets = timeline.at_elapsed([(event.onset - origin) * stretch for event in annotations])
    return timeline, [
        Event(onset, event.duration * stretch, event.label)
        for onset, event in zip(onsets.tolist(), annotations, strict=True)
    ]


def _record_period(
    records: Records, timeline: Timeline, starts: np.ndarray, warnings: list[str]
) -> float:
    """Seconds from one record to the next, on the clock that the annotations are timed by."""
    stated, steps = records.header.record_seconds, np.diff(starts)
    steps = steps[np.isfinite(steps)]
    if records.header.discontinuous or len(steps) < 2 or not (steps > 1e-9).all():
        return stated
    usual = float(np.median(steps))
    if abs(usual / stated - 1) < _PACE_ERROR or abs(steps.mean() / stated - 1) < _PACE_ERROR:
        return stated
    rate = timeline.n_rows / records.count / usual
    if abs(rate / timeline.sfreq - 1) > _PACE_ERROR:
        warnings.append(
            f"{records.path} is read at {timeline.sfreq:g} Hz, but the time stamps of its records "
            f"run at {rate:g} Hz. If they are right, give --sfreq {rate:g}."
        )
    return usual
