"""Sounds that need no synthesiser: the two tones, silence, and recorded phrases."""

import wave
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mindreach.safety.voice import Tone
from mindreach.ui.speech.player import SAMPLE_BYTES

_RATE = 22050  # Hz
_NOTES = {
    # Hz and seconds. They differ in rhythm as well as pitch, for those who hear pitch poorly.
    Tone.LOOK: ((440, 0.12),),
    Tone.GO: ((660, 0.06), (880, 0.09)),
}
_TONE_LEVEL = 0.15  # of full scale
_MAX_RECORDING_SECONDS = 60
_MAX_RECORDING_RATE = 48000  # Hz


class Clip(NamedTuple):
    samples: bytes
    rate: int


SILENCE = Clip(bytes(SAMPLE_BYTES * _RATE // 10), _RATE)


@cache
def tone_clip(tone: Tone) -> Clip:
    notes = []
    for hz, seconds in _NOTES[tone]:
        times = np.arange(round(seconds * _RATE)) / _RATE
        notes.append(np.sin(2 * np.pi * hz * times) * np.hanning(len(times)))  # with no click
    return Clip((np.concatenate(notes) * _TONE_LEVEL * 2**15).astype("<i2").tobytes(), _RATE)


def read_recording(path: Path) -> Clip | None:
    """None unless it is a whole WAV file of 16-bit mono sound."""
    try:
        if not path.is_file():
            return None
        with wave.open(str(path)) as file:
            rate, n_samples = file.getframerate(), file.getnframes()
            playable = (file.getnchannels(), file.getsampwidth()) == (1, SAMPLE_BYTES)
            if not playable or not 8000 <= rate <= _MAX_RECORDING_RATE:
                return None
            samples = file.readframes(min(n_samples, _MAX_RECORDING_SECONDS * rate))
    except (OSError, EOFError, RuntimeError, wave.Error):
        return None
    return Clip(samples, rate) if 0 < len(samples) == n_samples * SAMPLE_BYTES else None
