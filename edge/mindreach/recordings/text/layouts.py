"""A table's columns, with labels for those that OpenBCI's and BrainFlow's programs leave bare."""

import re
from dataclasses import dataclass, replace

import numpy as np

from mindreach.errors import RecordingError
from mindreach.recordings.channels import family_of, is_bipolar, site_names
from mindreach.recordings.columns import Column, Holds, listed
from mindreach.recordings.options import FileOptions
from mindreach.recordings.roles import Roles, find_roles
from mindreach.recordings.text.table import Table
from mindreach.recordings.timing.rate import Rates

_BRAINFLOW_CHANNELS = {15: 4, 24: 8, 32: 16}  # by number of columns
_BOARD_RATES = {4: (200, 1600), 8: (250, 1000), 16: (125, 250, 1000)}  # by channels
_RATES_BY_LABEL = {"interpolated": (128, 256), "validation indicator": (250,)}  # Emotiv, Unicorn
_RATE_NAME = r"(?:sampl(?:e|ing)(?:[ _]?(?:rate|freq\w*))?|\bfs|\bsfreq|\bsrate)(?: ?[(\[]hz[)\]])?"
_RATE = r"(\d(?:,\d00\b|\d{0,5}(?:\.\d{1,9})?)) ?(khz)?"


@dataclass(frozen=True)
class Layout:
    columns: tuple[Column, ...]
    roles: Roles
    rates: Rates


def find_layout(table: Table, options: FileOptions, warnings: list[str]) -> Layout:
    width = max(table.width, len(table.header))
    holds = [table.holds(at) for at in range(width)]
    board = _board_labels(table, holds)
    labels = board or _own_labels(table, holds)
    columns = [Column(label, kind) for label, kind in zip(labels, holds, strict=True)]
    if board:
        columns = [replace(c, is_voltage=c.label.startswith("EEG ")) for c in columns]
    elif not (table.header or options.ch_names):
        raise _no_names(table, holds)
    roles = find_roles(str(table.path), columns, options, warnings)
    if board:
        roles = _in_socket_order(roles, board)
    elif not (
        roles.eeg.named
        or any(family_of(labels[at]) or is_bipolar(labels[at]) for at in roles.eeg.indices)
    ):
        raise RecordingError(
            f"{table.path} has no EEG columns with electrode names, only "
            f"{listed(labels)}. If those are EEG, name them with --ch-names."
        )
    plain = [label.lower().removeprefix("eeg.") for label in labels]
    likely = next((rates for label, rates in _RATES_BY_LABEL.items() if label in plain), ())
    if board:
        likely = _BOARD_RATES.get(len(roles.eeg.indices), ())
    return Layout(tuple(columns), roles, Rates(options.sfreq, _stated_rate(table), likely))


def _own_labels(table: Table, holds: list[Holds]) -> list[str]:
    labels = list(table.header)
    # R saves its row numbers without a name, so that every name is over the wrong column.
    if labels and len(labels) == len(holds) - 1:
        numbers_rows = np.array_equal(table.head(0), 1 + np.arange(len(table.sample)))
        if numbers_rows and (site_names(labels)[0] or holds[1] is Holds.TIME):
            labels.insert(0, "index")
    return labels + [""] * (len(holds) - len(labels))


def _no_names(table: Table, holds: list[Holds]) -> RecordingError:
    signals = [str(at + 1) for at, kind in enumerate(holds) if kind is Holds.SIGNAL]
    found = f" Columns {listed(signals, 32)} look like signals." if signals else ""
    return RecordingError(
        f"{table.path} has {table.width} columns with no names.{found} If it is EEG, add a row of "
        "electrode names, or give them in order with --ch-names."
    )


def _board_labels(table: Table, holds: list[Holds]) -> list[str]:
    """Labels, if it is from an OpenBCI board. Its inputs are ``EEG 1`` and so on."""
    exg = [at for at, name in enumerate(table.header) if re.match(r"exg\D*\d{1,3}$", name.lower())]
    if exg and not any(site_names(table.header)):
        labels = [*table.header, *[""] * (len(holds) - len(table.header))]
        for number, at in enumerate(sorted(exg, key=lambda at: _number_in(labels[at])), start=1):
            labels[at] = f"EEG {number}"
        return _quietened(table, labels)
    texts = (at for at, kind in enumerate(holds) if kind in (Holds.TEXT, Holds.TIME_OF_DAY))
    n_numeric = next(texts, len(holds))
    as_brainflow = n_numeric in _BRAINFLOW_CHANNELS and _is_date(table, n_numeric - 2)
    if "%openbci" in table.preamble and not any(site_names(table.header)):
        count = _openbci_channels(table, n_numeric, as_brainflow)
    elif as_brainflow and not table.header and _is_byte(table.head(0)):
        count = _BRAINFLOW_CHANNELS[n_numeric]
    else:
        return []
    labels = ["counter", *(f"EEG {number + 1}" for number in range(count))]
    spare = ["accel"] * 3 if as_brainflow else []
    for at in range(len(labels), len(holds)):
        is_time = _is_date(table, at) or holds[at] is Holds.TIME_OF_DAY
        labels.append("timestamp" if is_time else spare.pop() if spare else f"aux {at + 1}")
    if as_brainflow:
        labels[n_numeric - 1] = "marker"
    return _quietened(table, labels)


def _quietened(table: Table, labels: list[str]) -> list[str]:
    """While the accelerometer is on, a Cyton's spare columns hold its bytes, and no trigger."""
    accel = [at for at, label in enumerate(labels) if label.lower().startswith("accel")]
    if not any(np.nan_to_num(table.head(at)).any() for at in accel):
        return labels
    spare = re.compile("aux|other|not used|digital|analog", re.IGNORECASE)

    def is_pin(at: int) -> bool:
        return "digital" in labels[at].lower() and np.isin(table.head(at), (0, 1)).all().item()

    return [
        "accel" if spare.match(label) and not is_pin(at) else label
        for at, label in enumerate(labels)
    ]


def _openbci_channels(table: Table, n_numeric: int, as_brainflow: bool) -> int:
    """Early versions give no count, but always put up to three other columns after the EEG."""
    n_values = next((at for at in range(1, n_numeric) if _is_date(table, at)), n_numeric) - 1
    if stated := re.search(r"number of channels\W*(\d{1,4})", table.preamble):
        count = int(stated[1])
    elif as_brainflow:
        count = _BRAINFLOW_CHANNELS[n_numeric]
    else:
        count = max((count for count in _BOARD_RATES if count <= n_values), default=0)
    if not 0 < count <= n_values:
        raise RecordingError(
            f"{table.path} has too few columns for an OpenBCI recording. Export it again."
        )
    return count


def _in_socket_order(roles: Roles, labels: list[str]) -> Roles:
    """A spreadsheet can have moved the columns."""
    indices = tuple(sorted(roles.eeg.indices, key=lambda at: _number_in(labels[at])))
    names = roles.eeg.names if roles.eeg.named else tuple(labels[at] for at in indices)
    return replace(roles, eeg=replace(roles.eeg, indices=indices, names=names))


def _number_in(label: str) -> int:
    return int(re.sub(r"\D", "", label)[:9] or 0)


def _stated_rate(table: Table) -> float | None:
    """In a title, in OpenViBE's ``Time:250Hz``, or in a column of its own."""
    for at, label in enumerate(table.header):
        if re.fullmatch(_RATE_NAME, label.lower()) and label.lower() != "sample":
            return rate if 0 < (rate := float(table.head(at)[0])) < np.inf else None
    patterns = (
        rf"{_RATE_NAME}\s*[:=][\s,;\"]*(?:eeg_)?{_RATE}",
        rf"sampl(?:e|ing)[ _]?(?:rate|freq\w*)[\s,;\"]+{_RATE}",
        rf"time:{_RATE}hz",
    )
    found = next(filter(None, (re.search(p, table.preamble[:20_000]) for p in patterns)), None)
    return float(found[1].replace(",", "")) * (1000 if found[2] else 1) if found else None


def _is_byte(values: np.ndarray) -> bool:
    return bool(np.isin(values[:20], np.arange(256)).all())


def _is_date(table: Table, column: int) -> bool:
    """Seconds or milliseconds since 1970: far beyond any amplifier's microvolts."""
    return bool((table.head(column)[:20] > 1e8).mean() > 0.5)
