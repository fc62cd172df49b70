"""What each column of a table holds, by who wrote it."""

import re
from dataclasses import dataclass

from mindreach.errors import RecordingError
from mindreach.recordings.channels import find_eeg
from mindreach.recordings.options import FileOptions
from mindreach.recordings.text.table import Table

# By number of columns: channels, then the usual rate and the board's others.
_BRAINFLOW = {15: (4, (200, 1600)), 24: (8, (250, 1000)), 32: (16, (125, 250, 1000))}
_TIME_NAMES = ("timestamp", "timestamps", "time", "times", "time(s)", "time(ms)", "timems", "t")
_COUNTER_NAMES = ("counter", "sampleindex")
_MARKER_NAMES = (
    "markerindex", "marker", "markers", "markerchannel", "event", "events", "label", "class",
    "trigger", "stim", "annotation",
)  # fmt: skip
_OTHER_NAMES = re.compile(r"|(sample|index|row|n|id|unnamed).*|time.*|.*\btime|t", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """The columns of a table that hold EEG, a counter, times and markers. Rates are in Hz."""

    eeg: tuple[int, ...]
    ch_names: tuple[str, ...]
    unknown: tuple[str, ...] = ()
    counter: int | None = None
    time: int | None = None
    marker: int | None = None
    stated_rate: float | None = None
    likely_rates: tuple[int, ...] = ()
    """What the board can do, the usual first."""


def find_layout(table: Table, options: FileOptions) -> Layout:
    """Recognises OpenBCI's and BrainFlow's tables, and any whose columns have names."""
    n_exg = sum(name.lower().startswith("exg") for name in table.header)
    if n_exg or "%openbci" in table.preamble:
        return _openbci(table, options, n_exg)
    if table.header:
        return _named(table, options)
    if table.width in _BRAINFLOW and _is_counter(table) and _is_unix_time(table, table.width - 2):
        return _board(table, options, _BRAINFLOW[table.width][0], table.width)
    if options.ch_names and len(options.ch_names) == table.width:
        return Layout(tuple(range(table.width)), options.ch_names)
    raise RecordingError(
        f"{table.path} has {table.width} columns with no names, and is not a BrainFlow export. "
        "If it is EEG, add a row of electrode names, or name every column with --ch-names."
    )


def _openbci(table: Table, options: FileOptions, n_exg: int) -> Layout:
    """Early versions give no channel count, but always put three aux columns after the EEG."""
    stated = re.search(r"number of channels\W*(\d+)", table.preamble)
    n_numeric = next((c for c in range(table.width) if not table.is_numeric(c)), table.width)
    as_brainflow = n_numeric in _BRAINFLOW and _is_unix_time(table, n_numeric - 2)
    n_values = next((c for c in range(1, n_numeric) if _is_unix_time(table, c)), n_numeric) - 1
    guessed = max((count for count in (4, 8, 16) if count <= n_values), default=0)
    if n_exg:
        count = n_exg
    elif stated:
        count = int(stated[1])
    elif as_brainflow:
        count = _BRAINFLOW[n_numeric][0]
    else:
        count = guessed
    if not n_exg and not 0 < count <= n_values:
        raise RecordingError(
            f"{table.path} has too few columns for an OpenBCI recording. Export it again."
        )
    return _board(table, options, count, n_numeric if as_brainflow else 0)


def _board(table: Table, options: FileOptions, count: int, brainflow_width: int) -> Layout:
    labels = [f"EEG {number + 1}" for number in range(count)]
    # Anything else in the header can shift the columns, as a spreadsheet's row numbers do.
    first = next((at for at, n in enumerate(table.header) if n.lower().startswith("exg")), 1)
    exg = sorted(
        (int(re.sub(r"\D", "", name) or 0), at)
        for at, name in enumerate(table.header)
        if name.lower().startswith("exg")
    )
    time = table.column("timestamp")
    if time is None:
        time = next((c for c in range(count + 1, table.width) if _is_unix_time(table, c)), None)
    marker = table.column("markerchannel", "marker")
    return Layout(
        tuple(at for _, at in exg) or tuple(range(first, first + count)),
        find_eeg(str(table.path), labels, options.ch_names).names,
        counter=table.column(*_COUNTER_NAMES) if exg else 0,
        time=time,
        marker=brainflow_width - 1 if marker is None and brainflow_width else marker,
        stated_rate=_stated_rate(table),
        likely_rates=next((rates for n, rates in _BRAINFLOW.values() if n == count), ()),
    )


def _named(table: Table, options: FileOptions) -> Layout:
    marker, time = table.column(*_MARKER_NAMES), table.column(*_TIME_NAMES)
    counter = table.column(*_COUNTER_NAMES)
    columns = [
        at
        for at, name in enumerate(table.header)
        if at not in (marker, time, counter) and not _OTHER_NAMES.fullmatch(name)
    ]
    labels = [
        re.sub(r"\s*[(\[].?v[)\]]$", "", table.header[at], flags=re.IGNORECASE) for at in columns
    ]
    eeg = find_eeg(str(table.path), labels, options.ch_names)
    is_emotiv = table.column("interpolated") is not None
    numbered = all(
        re.fullmatch(r"(eeg|ch|chan|channel)[\s._-]*\d+", n, re.IGNORECASE) for n in eeg.names
    )
    if not (eeg.named or numbered):
        raise RecordingError(
            f"{table.path} has no EEG columns with electrode names, only "
            f"{', '.join(labels[:8])}. If those are EEG, name them with --ch-names."
        )
    return Layout(
        tuple(columns[index] for index in eeg.indices), eeg.names, eeg.unknown, counter, time,
        marker, _stated_rate(table), (128, 256) if is_emotiv else (),
    )  # fmt: skip


def _stated_rate(table: Table) -> float | None:
    name = r"sampl(?:e|ing)(?: rate)?(?: \(hz\))?"
    pattern = name + r"\s*[:=]\s*(?:eeg_)?(\d(?:,\d00\b|\d*(?:\.\d+)?)) ?(khz)?"
    found = re.search(pattern, table.preamble)
    return float(found[1].replace(",", "")) * (1000 if found[2] else 1) if found else None


def _values(table: Table, column: int) -> list[float]:
    try:
        return [table.number(row[column]) for row in table.sample[:20] if column < len(row)]
    except ValueError:
        return []


def _is_counter(table: Table) -> bool:
    values = _values(table, 0)
    return bool(values) and all(value.is_integer() and 0 <= value < 256 for value in values)


def _is_unix_time(table: Table, column: int) -> bool:
    """Seconds or milliseconds since 1970: far beyond any amplifier's microvolts."""
    return min(_values(table, column), default=0) > 1e8
