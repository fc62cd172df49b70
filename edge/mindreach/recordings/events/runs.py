"""A column that may hold events, kept as the rows at which its value changes."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable

import numpy as np

from mindreach.recordings.recording import MAX_EVENTS, Event, label_key
from mindreach.recordings.timing.timeline import Timeline

_NO_MARKER = ("", "nan", "n/a", "na", "null", "none")
_LIKE_ZERO = ("-", "false")
_BUSY_SHARE = 0.5  # of the rows
_IDLE_SHARE = 0.75
_ALWAYS_KEPT = 200  # changes


def marker_label(cell: object, number: Callable[[str], float] = float) -> str:
    """A marker's text, with numbers written plainly: ``1`` for 1.0. Empty if it marks nothing."""
    text = str(cell).replace("\0", "").strip()
    text = re.sub(r"^\[([-+.\d]*)\]$", r"\1", text)  # a Python list of one, or none
    if text.lower() in _NO_MARKER:
        return ""
    try:
        return f"{number(text) + 0.0:.12g}"
    except ValueError:
        return text


class Runs:
    """Takes a column a block at a time. One that changes like a signal is given up."""

    def __init__(self, number: Callable[[str], float] = float) -> None:
        self.rows: list[int] = []
        self.labels: list[str] = []
        """The value from each of ``rows`` until the next."""
        self.is_busy = False
        self.n_rows = 0
        self._number = number

    def add(self, cells: np.ndarray) -> None:
        """Appends (n,) numbers or strings."""
        if len(cells) and not self.is_busy:
            cells = cells if cells.dtype == object else np.nan_to_num(cells)
            changes = np.flatnonzero(np.append(True, cells[1:] != cells[:-1]))
            for row in changes.tolist():
                label = marker_label(cells[row], self._number)
                if not self.labels or label_key(label) != label_key(self.labels[-1]):
                    self.rows.append(self.n_rows + row)
                    self.labels.append(label)
            n_rows = self.n_rows + len(cells)
            if len(self.rows) > min(_ALWAYS_KEPT + _BUSY_SHARE * n_rows, 2 * MAX_EVENTS):
                self.is_busy, self.rows, self.labels = True, [], []
        self.n_rows += len(cells)

    def marks(self, zero_is_class: bool = False) -> list[tuple[int, int, str]]:
        """The first row, the row after the last, and the label of each run that marks something."""
        runs = list(zip(self.rows, [*self.rows[1:], self.n_rows], self.labels, strict=False))
        lengths: Counter[str] = Counter()
        for first, stop, label in runs:
            lengths[label] += stop - first
        idle = _idle_level(lengths, runs)
        if idle.isdecimal() and (high := int(idle)) and not high % 256:  # unused lines, pulled high
            return [(a, b, _without(high, label)) for a, b, label in runs if label != idle]
        unmarked = {"", idle} - {"0"} if zero_is_class else {"", idle, *_LIKE_ZERO}
        return [run for run in runs if run[2].lower() not in unmarked]


def _idle_level(lengths: Counter[str], runs: list[tuple[int, int, str]]) -> str:
    """What the column holds between its events: usually zero."""
    if not runs:
        return "0"
    commonest, n_rows = lengths.most_common(1)[0]
    if n_rows < _IDLE_SHARE * lengths.total():
        return "0"
    if not commonest:
        others = [stop - first for first, stop, label in runs if label not in ("", "0")]
        zeros = [stop - first for first, stop, label in runs if label == "0"]
        return "" if zeros and max(zeros) <= 2 * max(others, default=1) else "0"
    is_pulled_high = commonest.isdecimal() and int(commonest) % 256 in (0, 255)
    return commonest if not lengths["0"] and (commonest == "-1" or is_pulled_high) else "0"


def _without(bits: int, label: str) -> str:
    return str(int(label) & ~bits or label) if label.isdecimal() else label


def events_of(marks: list[tuple[int, int, str]], timeline: Timeline, last: bool) -> list[Event]:
    """If marks ``last``, a label on row after row is one event of that length."""
    if not marks:
        return []
    firsts, stops, labels = zip(*marks, strict=True)
    kept_from, kept_to = timeline.n_kept_before(firsts), timeline.n_kept_before(stops)
    onsets, ends = timeline.sample_at(firsts), timeline.sample_at(np.subtract(stops, 1)) + 1
    copied = dict(zip(timeline.skipped_rows.tolist(), timeline.stands_for.tolist(), strict=True))
    spans: list[list[int]] = []  # a mark's number, and that of the last that carries it on
    for at, label in enumerate(labels):
        if kept_from[at] == kept_to[at] and copied.get(firsts[at], firsts[at]) != firsts[at]:
            original = copied[firsts[at]]
            if _label_at(marks, firsts, original) != label:  # only the copy was marked
                onsets[at] = timeline.sample_at(original)
                spans.append([at, at])
        elif spans and _carries_on(spans[-1][1], at, labels, kept_from, kept_to):
            spans[-1][1] = at
        else:
            spans.append([at, at])
    events = []
    for first, final in spans:
        n_kept = kept_to[final] - kept_from[first]
        end = ends[final] - (stops[final] - 1 in copied)
        length = int(end - onsets[first]) if last and n_kept > 1 else 0
        events.append(
            Event(int(onsets[first]) / timeline.sfreq, length / timeline.sfreq, labels[first])
        )
    return events


def _label_at(marks: list[tuple[int, int, str]], firsts: tuple[int, ...], row: int) -> str:
    first, stop, label = marks[bisect_right(firsts, row) - 1]
    return label if first <= row < stop else ""


def _carries_on(
    before: int, at: int, labels: tuple[str, ...], kept_from: np.ndarray, kept_to: np.ndarray
) -> bool:
    """Whether only skipped rows part two runs of one label, both of which hold samples."""
    hold_samples = kept_from[before] < kept_to[before] and kept_from[at] < kept_to[at]
    return bool(labels[before] == labels[at] and kept_to[before] == kept_from[at] and hold_samples)
