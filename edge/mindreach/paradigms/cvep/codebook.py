"""The codes that a recording was made with, and its trials."""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mindreach.errors import CalibrationError, RecordingError
from mindreach.paradigms.cvep.design import LEAD_IN, SFREQ, design_of, usual_events
from mindreach.paradigms.cvep.listener import sections
from mindreach.paradigms.evoked.files import prepared
from mindreach.paradigms.evoked.stream import LockedStream, observations_of
from mindreach.recordings.recording import Event, Recording
from mindreach.signal.settings import MIN_SFREQ
from mindreach.store.text_files import read_text

_RATE = re.compile(r"frame[_ ]rate(?:[_ ]hz)?[\s:=,;]*(\d+(?:[.,]\d+)?)", re.IGNORECASE)
_REMARK = re.compile(r"#(?![A-Z/0]+[!?]|N/A).*")  # and not a spreadsheet's error
_WHOLE_NUMBER_TAIL = re.compile(r"(?<=^[01])(\.0*)?([eE][+-]?0+)?$")
_RATES_HZ = (10.0, 500.0)
_MAX_CODES = 1024
_MAX_BITS = 8192
_LONGEST_SECONDS = 600.0
_CODE_LABEL = re.compile(r"\s*code\s+(\d{1,6})\b.*", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class Codebook:
    codes: np.ndarray
    """(n_codes, n_bits) ones and zeros. Each repeats until its trial ends."""
    bits_per_second: float

    @classmethod
    def kept_in(cls, arrays: dict[str, np.ndarray]) -> "Codebook":
        return cls(arrays["codes"], float(arrays["bits_per_second"]))

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        return {"codes": self.codes, "bits_per_second": np.array(self.bits_per_second)}

    def code_of(self, event: Event, recording: Recording) -> int:
        """K, of an annotation ``code K``."""
        match = _CODE_LABEL.fullmatch(event.label)
        if match is None or int(match[1]) >= len(self.codes):
            raise RecordingError(
                f"{recording.name} has a trial {event.label[:30]!r} at {event.onset:g} s. "
                f"Mark each as code 0 to code {len(self.codes) - 1}, or give the codes shown."
            )
        return int(match[1])

    def lit(self, n_samples: int) -> np.ndarray:
        """(n_codes, n_bits) for a trial of this many samples."""
        n_bits = int(n_samples / SFREQ * self.bits_per_second) + 1
        return self.codes[:, np.arange(n_bits) % self.codes.shape[1]].astype(float)

    def design(self, lit: np.ndarray, n_samples: int) -> np.ndarray:
        steps = np.arange(lit.shape[1])
        places = LEAD_IN + steps * SFREQ / self.bits_per_second
        return design_of(lit, steps, places, usual_events(self.codes), LEAD_IN + n_samples)


def read_codebook(path: Path) -> Codebook:
    """A line ``# frame_rate_hz 60``, then a row of ones and zeros for each code."""
    text = read_text(path)
    lines = enumerate(text.splitlines(), start=1)
    rows = [bits for number, line in lines if (bits := _bits_of(line, f"Line {number} of {path}"))]
    rate = _RATE.search(text)
    bits_per_second = float(rate[1].replace(",", ".")) if rate else 0.0
    if not _RATES_HZ[0] <= bits_per_second <= _RATES_HZ[1]:
        raise CalibrationError(
            f"{path} gives no frame rate from {_RATES_HZ[0]:g} to {_RATES_HZ[1]:g}. "
            "Start it with a line such as: # frame_rate_hz 60"
        )
    if not 2 <= len(rows) <= _MAX_CODES:
        raise CalibrationError(
            f"{path} holds {len(rows)} codes. Give 2 to {_MAX_CODES}, one a line."
        )
    lengths = sorted(set(map(len, rows)))
    if len(lengths) > 1 or not 2 <= lengths[0] <= _MAX_BITS:
        raise CalibrationError(
            f"The codes in {path} have {' or '.join(map(str, lengths[:4]))} bits. "
            f"Give them all one length, from 2 to {_MAX_BITS}."
        )
    return Codebook(np.array([list(map(int, row)) for row in rows], np.uint8), bits_per_second)


def _bits_of(line: str, where: str) -> str:
    """Empty for a remark. A number may be written as NumPy or a spreadsheet would."""
    if _RATE.search(line) or line.startswith("sep="):
        return ""
    cells = re.findall(r"[^\s,;\"']+", _REMARK.sub("", line))
    bits = "".join(_WHOLE_NUMBER_TAIL.sub("", cell) for cell in cells)
    if bits.strip("01"):
        raise CalibrationError(f"{where} is not a code. Give a row of ones and zeros for each.")
    return bits


def trials_eeg(
    recording: Recording, channels: Sequence[str], trials: Sequence[Event]
) -> Iterator[np.ndarray]:
    """(LEAD_IN + n, n_channels) for each of these trials, in order, by the live path."""
    for trial in trials:
        if not 1 / SFREQ <= trial.duration <= _LONGEST_SECONDS:
            raise RecordingError(
                f"The trial at {trial.onset:g} s in {recording.name} lasts {trial.duration:g} s. "
                f"Give each its length, up to {_LONGEST_SECONDS:g} s, with --events."
            )
    stream = LockedStream(channels, sections)
    waiting = deque(_Gathering(trial, len(channels)) for trial in trials)
    for observation in observations_of(prepared(recording, channels, MIN_SFREQ)):
        stream.push(observation)
        for gathering in waiting:
            if not gathering.take_from(stream):
                break
        while waiting and waiting[0].is_whole:
            yield waiting.popleft().eeg
    for gathering in waiting:
        yield gathering.eeg


class _Gathering:
    """A trial's samples, taken as they pass, since it may be longer than the stream remembers."""

    def __init__(self, trial: Event, n_channels: int) -> None:
        self._times = trial.onset + np.arange(-LEAD_IN, int(trial.duration * SFREQ + 1e-3)) / SFREQ
        self.eeg = np.full((len(self._times), n_channels), np.nan, np.float32)
        self._n_taken = 0

    @property
    def is_whole(self) -> bool:
        return self._n_taken == len(self._times)

    def take_from(self, stream: LockedStream) -> bool:
        """False if the trial has not begun."""
        arrived = slice(self._n_taken, int(np.searchsorted(self._times, stream.end, "right")))
        self.eeg[arrived] = stream.at(self._times[arrived])
        self._n_taken = arrived.stop
        return self._n_taken > 0
