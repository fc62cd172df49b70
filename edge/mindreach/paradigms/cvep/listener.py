"""Scores every key's code against the EEG, from the bits that were really shown."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mindreach.events import Frame, Observation
from mindreach.paradigms.cvep.design import (
    LEAD_IN,
    RESPONSE_SAMPLES,
    SFREQ,
    design_of,
    usual_events,
    with_decoys,
)
from mindreach.paradigms.cvep.model import CvepModel
from mindreach.paradigms.evoked.stream import KEPT_SECONDS, LockedStream
from mindreach.scene import Codes, Stimulus
from mindreach.selection.evidence import Evidence, Trial
from mindreach.signal.filters import high_pass, low_pass
from mindreach.signal.quality import mains_notches

_BAND_HZ = (2.0, 50.0)
_LONGEST_TRIAL_SECONDS = KEPT_SECONDS - 4
_KEPT_BITS = 1200
_BITS_BEFORE_SECONDS = 0.1  # a bit's kind of event depends on the two before it


def sections(sfreq: float) -> np.ndarray:
    low, high = _BAND_HZ
    return np.concatenate([high_pass(low, sfreq), low_pass(2, high, sfreq), mains_notches(sfreq)])


class CodeListener:
    """Reads the EEG on a grid that starts with the run's first frame.

    A late frame leaves a bit up for longer, and is scored as the longer flash that it was.
    """

    def __init__(self, channels: Sequence[str], model: CvepModel | None) -> None:
        self._stream = LockedStream(channels, sections)
        self._model = model
        self._bits: deque[Frame] = deque(maxlen=_KEPT_BITS)
        self._origin = 0.0
        self._n_options = self._n_scored = 0

    def start(self, stimulus: Stimulus, n_options: int) -> None:
        assert isinstance(stimulus, Codes)
        self._usual = usual_events(np.array([list(code) for code in stimulus.bits], float))
        self._n_options, self._n_scored = n_options, 0
        self._bits.clear()

    def shown(self, frames: Sequence[Frame]) -> None:
        for frame in frames:
            if not self._bits:
                self._origin = frame.at
            else:
                held = self._bits[-1]
                for missed in range(1, min(frame.step - held.step, _KEPT_BITS)):
                    at = held.at + missed * held.seconds
                    self._bits.append(replace(held, step=held.step + missed, at=at))
            self._bits.append(frame)

    def hear(self, observation: Observation) -> list[Evidence]:
        self._stream.push(observation)
        start, stop = self._n_scored, self._n_known()
        if self._model is None or stop <= start:
            return []
        start, self._n_scored = max(start, stop - round(2 * SFREQ)), stop
        eeg, design = self._read(start, stop, self._lit(start))
        llr = self._model.llr(eeg, design)
        return [Evidence(llr.sum(axis=0), len(llr) / SFREQ, float(np.mean(~llr.any(axis=1))))]

    def trial(self, option: int) -> Trial | None:
        stop = self._n_known()
        if not 0 < stop <= _LONGEST_TRIAL_SECONDS * SFREQ:
            return None
        return Trial(*self._read(0, stop, with_decoys(self._lit(0)[option])))

    def _n_known(self) -> int:
        """Samples for which both the EEG and the screen have been heard from."""
        if not self._bits:
            return 0
        end = min(self._stream.end, self._bits[-1].at + self._bits[-1].seconds)
        return int(max(end - self._origin, 0.0) * SFREQ)

    def _since(self, start: int) -> list[Frame]:
        earliest = self._origin + (start - LEAD_IN) / SFREQ - _BITS_BEFORE_SECONDS
        return [bit for bit in self._bits if bit.at >= earliest]

    def _lit(self, start: int) -> np.ndarray:
        bits = self._since(start)
        lit = np.zeros((self._n_options, len(bits)))
        for at, bit in enumerate(bits):
            lit[list(bit.lit), at] = 1
        return lit

    def _read(self, start: int, stop: int, lit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        bits, samples = self._since(start), np.arange(start - LEAD_IN, stop)
        eeg = self._stream.at(self._origin + samples / SFREQ)
        places = (np.array([bit.at for bit in bits]) - self._origin) * SFREQ - samples[0]
        for bit, place in zip(bits, places.astype(int), strict=True):
            if not bit.on_time:
                eeg[max(place, 0) : max(place + RESPONSE_SAMPLES, 0)] = np.nan
        steps = np.array([bit.step for bit in bits], int)
        return eeg, design_of(lit, steps, places, self._usual, len(samples))
