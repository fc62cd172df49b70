"""Lost samples, from an amplifier's count of its samples or packets."""

from dataclasses import dataclass

import numpy as np

from mindreach.recordings.timing.stamps import filled_in

_MAX_PACKET_ROWS = 64
_REORDERED_ROWS = 32  # how late a packet can come
_STEADY_ROWS = 16
_MOST_EMPTY = 0.1  # of the rows
_MAX_COUNT = 1e15


@dataclass(frozen=True)
class Count:
    """What a counter shows."""

    step: float
    """From row to row: 1; 2 on a Daisy; a half on a Ganglion, which sends two samples a packet."""
    turn: float | None
    """The samples after which it comes round, if it does."""
    lost: np.ndarray
    """(n_rows,) samples missing before each row. Whole turns do not show."""

    @property
    def shows_losses(self) -> bool:
        """False if it may be no more than the numbers of the rows."""
        return bool(self.turn or self.lost.any())


def counter_step(values: np.ndarray) -> float | None:
    """How far a counter goes with each row; None if these (n_rows,) values are not a counter."""
    if len(values) < 3 or not (np.abs(values) < _MAX_COUNT).all():
        return None
    steps = np.diff(values)
    moves = np.flatnonzero(steps)
    if len(moves) < 2:
        return None
    lengths = np.diff(moves)
    packet = int(np.median(lengths))
    if packet == 1:
        step = 2 if (steps == 2).mean() > 0.5 else 1
        return float(step) if (steps == step).mean() > 0.5 else None
    is_steady = (lengths == packet).mean() > 0.7 and (steps[moves] == 1).mean() > 0.5
    return 1 / packet if is_steady and packet <= _MAX_PACKET_ROWS and len(moves) > 3 else None


def read_counter(values: np.ndarray) -> Count | None:
    """None if these (n_rows,) values are not a counter."""
    if 0 < (is_empty := np.isnan(values)).mean() < _MOST_EMPTY:
        values = filled_in(values, ~is_empty)  # and then it is forgiven, as if garbled
    step = counter_step(values)
    if step is None:
        return None
    steps = np.diff(values)
    tick = max(step, 1)
    turn = _turn(values, tick)
    ahead = steps - tick if step >= 1 else np.where(steps == 0, 0, steps - tick)
    if turn:
        ahead = _signed(ahead, turn, tick)
    if step >= 1 and (moved := np.flatnonzero(steps))[-1] < len(steps) - 1:
        ahead[moved[-1] :] = 0  # the zeros that pad out a file
    _forgive_reordering(ahead, turn)
    if not turn:
        ahead[ahead < -_REORDERED_ROWS] = 0  # it was started again
    # Packets that come late or twice must not be counted as losses when they catch up.
    furthest = np.maximum.accumulate(np.append(0, np.cumsum(ahead)))
    lost = np.diff(np.floor(furthest / step + 1e-6), prepend=0)
    return Count(step, turn / step if turn else None, lost)


def _turn(values: np.ndarray, tick: float) -> float | None:
    tops = values[:-1][np.diff(values) < -_MAX_PACKET_ROWS / 8]
    if not len(tops):
        return None
    highest = values.max()
    binary = 2.0 ** np.ceil(np.log2(max(highest, 0) + 1))
    # A Cyton's turn is 256, even if this file never shows its first or last value.
    is_regular = (len(tops) > 1 or highest % 100 in (0, 99)) and (tops == highest).all()
    if 200 < highest < 256 or (highest >= 256 and highest > 0.95 * binary and not is_regular):
        return float(binary)
    comes_round = highest < 256 or (tops == highest).mean() >= 0.5
    return float(np.ptp(values) + tick) if comes_round else None


def _signed(ahead: np.ndarray, turn: float, tick: float) -> np.ndarray:
    """A jump of most of a turn is a step back, unless the count is steady before and after it."""
    forward = ahead % turn
    n_jumps = np.convolve(forward != 0, np.ones(2 * _STEADY_ROWS + 1))[_STEADY_ROWS:-_STEADY_ROWS]
    is_lasting = (n_jumps == 1) & (forward < turn - 3 * tick)
    return np.where((forward < 0.75 * turn) | is_lasting, forward, forward - turn)


def _forgive_reordering(ahead: np.ndarray, turn: float | None) -> None:
    """Jumps that soon cancel out are a packet that came late, or one garbled count."""
    for n_jumps in (2, 3, 4):
        jumps = np.flatnonzero(ahead)
        if len(jumps) < n_jumps:
            return
        groups = np.lib.stride_tricks.sliding_window_view(jumps, n_jumps)
        totals = ahead[groups].sum(axis=1)
        cancel = (totals % turn if turn else totals) == 0
        ahead[groups[cancel & (groups[:, -1] - groups[:, 0] <= _REORDERED_ROWS)]] = 0
