"""Gold codes, and which key gets which."""

from functools import cache, lru_cache

import numpy as np

from mindreach.events import Frame
from mindreach.scene import Codes, new_run

# By register length: the feedback taps of a maximal sequence, and the decimation that gives its
# preferred pair (Gold, 1967).
_REGISTERS = {6: ((6, 5), 5), 7: ((7, 6), 3), 9: ((9, 5), 3), 10: ((10, 7), 5), 11: ((11, 9), 3)}
_SPARE_SHARE = 0.1  # of codes beyond those needed, to leave a choice
_COMPARED_BITS = 72  # most selections end within about this many


@cache
def gold_codes(register: int) -> np.ndarray:
    """(2^register + 1, 2 * (2^register - 1)) bits.

    Each bit is followed by its opposite, so that every flash is one or two bits long and every key
    is lit for half of the time (Thielen et al., 2015).
    """
    taps, decimation = _REGISTERS[register]
    length = 2**register - 1
    sequence = [1] * register
    while len(sequence) < length:
        sequence.append(sum(sequence[-tap] for tap in taps) % 2)
    first = np.array(sequence, np.uint8)
    second = first[np.arange(length) * decimation % length]
    family = np.array([first ^ np.roll(second, shift) for shift in range(length)] + [first, second])
    return np.stack([family, 1 - family], axis=-1).reshape(len(family), -1)


def codes_for(n_keys: int) -> np.ndarray:
    """The shortest family that has enough."""
    roomy = (register for register in _REGISTERS if 2**register >= n_keys * (1 + _SPARE_SHARE))
    return gold_codes(next(roomy, max(_REGISTERS)))


def assign(family: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """Each key's row of ``family``: the code whose opening is least like its neighbours'.

    Their flicker spills into the response, so a mix-up with them is the likeliest. After that, it
    is least like any other key's.
    """
    signs = 2.0 * family[:, :_COMPARED_BITS] - 1
    likeness = signs @ signs.T / signs.shape[1]
    chosen = np.full(len(neighbours), -1)
    for key in np.argsort(-neighbours.sum(axis=1), kind="stable"):
        placed = chosen >= 0
        cost = likeness[:, chosen[placed & neighbours[key]]].max(axis=1, initial=-1.0)
        cost += 0.5 * likeness[:, chosen[placed]].max(axis=1, initial=-1.0)
        cost[chosen[placed]] = np.inf
        chosen[key] = cost.argmin()
    return chosen


@lru_cache(32)
def _bits_for(n_keys: int, neighbours: bytes) -> tuple[bytes, ...]:
    family = codes_for(n_keys)
    rows = assign(family, np.frombuffer(neighbours, bool).reshape(n_keys, n_keys))
    return tuple(family[row].tobytes() for row in rows)


class CodePresenter:
    """Every key flickers by its own code, for as long as the question stands."""

    def waiting(self) -> Codes:
        return Codes(new_run())

    def start(self, neighbours: np.ndarray, posterior: np.ndarray) -> Codes:
        self._codes = Codes(new_run(), _bits_for(len(neighbours), neighbours.tobytes()))
        return self._codes

    def advance(self, shown: Frame, posterior: np.ndarray) -> Codes:
        return self._codes
