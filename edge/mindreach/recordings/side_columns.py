"""Gathers the columns beside the EEG as a file is read, for its timeline and its events."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from mindreach.recordings.columns import LEAST_DATE, Column, Holds
from mindreach.recordings.events.markers import MarkerColumn
from mindreach.recordings.events.runs import Runs
from mindreach.recordings.roles import Roles
from mindreach.recordings.timing.doubles import digests_of
from mindreach.recordings.timing.rows import RowClocks
from mindreach.recordings.timing.stamps import in_seconds


class SideColumns:
    """Takes a block of rows at a time. ``number`` reads a marker that is text as a number."""

    def __init__(
        self, columns: Sequence[Column], roles: Roles, number: Callable[[str], float] = float
    ) -> None:
        self.markers = [MarkerColumn(columns[at], at + 1, Runs(number)) for at in roles.markers]
        self._columns = columns
        self._roles = roles
        self._timing: dict[int, list[np.ndarray]] = {at: [] for at in roles.timing}
        self._digests: list[np.ndarray] = []

    def add(self, values: Mapping[int, np.ndarray], eeg: np.ndarray | None = None) -> None:
        """(n,) values by column. With the (n, n_channels) ``eeg``, doubled rows can be found."""
        for at, blocks in self._timing.items():
            blocks.append(np.array(values[at], float))
        for marker in self.markers:
            marker.runs.add(values[marker.number - 1])
        if eeg is not None:
            self._digests.append(digests_of(eeg))

    def clocks(
        self, n_rows: int, is_empty: np.ndarray | None = None, seconds: np.ndarray | None = None
    ) -> RowClocks:
        """``seconds`` are the format's own (n_rows,) stamps, which come before any column's."""
        counter = self._whole(self._roles.counter)
        guessed = ""
        if seconds is None and self._roles.clock:
            at, *fraction = self._roles.clock
            column, stamps = self._columns[at], np.concatenate(self._timing[at])
            if fraction:
                stamps = stamps + np.concatenate(self._timing[fraction[0]]) / 1000
            seconds = in_seconds(stamps, column.label, column.holds is Holds.TIME_OF_DAY)
            is_dated = column.holds is Holds.TIME_OF_DAY or stamps[0] > LEAST_DATE
            guessed = "" if is_dated or column.names_time else column.label
            if seconds is None and counter is None and column.holds is Holds.COUNT:
                counter = stamps
        digests = np.concatenate(self._digests) if self._digests else None
        counter = None if counter is None else np.rint(counter)
        return RowClocks(n_rows, counter, seconds, digests, is_empty, guessed)

    def unusable(self, name: str, warnings: list[str]) -> np.ndarray:
        """(n_spans, 2) rows that the headset says it did not measure."""
        made_up, valid = self._whole(self._roles.made_up), self._whole(self._roles.valid)
        flags = []
        if made_up is not None:
            flags.append(np.abs(made_up) > 0.5)
        if valid is not None and (valid == 1).mean() > 0.5:
            flags.append(valid == 0)
        flagged = np.any(flags, axis=0) if flags else np.zeros(0, bool)
        if flagged.any():
            warnings.append(
                f"{np.count_nonzero(flagged)} samples of {name} were lost, and made up by the "
                "headset's software. They are not used."
            )
        return np.flatnonzero(np.diff(flagged, prepend=False, append=False)).reshape(-1, 2)

    def _whole(self, at: int | None) -> np.ndarray | None:
        return None if at is None else np.concatenate(self._timing[at])
