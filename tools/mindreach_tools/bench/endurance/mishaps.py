"""The headset's faults, which come in turn every few minutes."""

import math

import numpy as np

from mindreach.simulation.rig import Rig

KINDS = ("off", "pulled", "far", "flat", "muscle", "lossy")
_APART_SECONDS = (60, 240)
_LASTING_SECONDS = (6, 31)
_NOTICE_SECONDS = 1.0
_MUSCLE_MICROVOLTS = 60
_LOST_PACKETS = 3  # of the ten in a short step


class Mishaps:
    """Spoils what the rig's board sends. Call ``step`` before each of the rig's."""

    def __init__(self, rig: Rig, random: np.random.Generator) -> None:
        self.kind = ""
        """The fault that is under way."""
        self.count = 0
        self._rig, self._random = rig, random
        self._began_at = -math.inf
        self._seconds_left = random.uniform(*_APART_SECONDS)
        self._read_patient = rig.patient.read
        rig.patient.read = self._read  # type: ignore[method-assign]

    @property
    def should_be_noticed(self) -> bool:
        """What was in flight when the fault began has arrived."""
        return bool(self.kind) and self._rig.clock.now() > self._began_at + _NOTICE_SECONDS

    def step(self, seconds: float, allowed: bool) -> None:
        self._seconds_left -= seconds * allowed
        if self.kind and (self._seconds_left <= 0 or not allowed):
            self.end()
        elif self._seconds_left <= 0:
            self.begin(KINDS[self.count % len(KINDS)])

    def begin(self, kind: str) -> None:
        board = self._rig.board
        self.kind, self._began_at = kind, self._rig.clock.now()
        self.count += 1
        self._seconds_left = self._random.uniform(*_LASTING_SECONDS)
        board.powered, board.out_of_range = kind != "off", kind == "far"
        if kind == "pulled":
            board.unplug()

    def end(self) -> None:
        if self.kind:
            board = self._rig.board
            board.powered, board.out_of_range = True, False
            board.plug_in()
            self.kind, self._seconds_left = "", self._random.uniform(*_APART_SECONDS)

    def _read(self, n_samples: int) -> np.ndarray:
        samples = self._read_patient(n_samples)
        if self.kind == "lossy":
            self._rig.board.packets_to_drop = _LOST_PACKETS
        if self.kind == "muscle":
            return samples + self._random.normal(0, _MUSCLE_MICROVOLTS, samples.shape)
        return np.zeros_like(samples) if self.kind == "flat" else samples
