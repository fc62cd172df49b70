"""A phrase in a person's own voice: any ordinary WAV in, the one kind that the device plays out."""

import io
import struct
import wave
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy import signal
from scipy.io import wavfile

from mindreach.errors import MindreachError
from mindreach.store.wording import printable

SFREQ = 22050
MAX_SECONDS = 30
_MAX_BYTES = 100 << 20  # over 30 s of stereo floats at 384 kHz
_MAX_CHUNKS = 1000  # before the samples; a file of zeros would be millions of empty ones
_SFREQS = range(4000, 384_001)
_UNKNOWN_LENGTH = 0x7FFF0000  # bytes; programs that stream write 0, or this much and more
_RUMBLE_HZ = 60
_FRAME = SFREQ // 50  # samples
_SILENCE = 10 ** (-55 / 20)  # RMS, of full scale
_MIN_SOUND_FRAMES = 5  # a click is shorter
_PAUSE = 10 ** (-35 / 20)  # of the speech's RMS
_MARGIN_FRAMES = 12  # kept round the speech, for its soft start and end
_LEVEL = 10 ** (-14 / 20)  # RMS of the loud parts
_PEAK = 0.9


def prepare_recording(path: Path) -> bytes:
    name = printable(str(path))
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise MindreachError(
            f"Cannot read {name}: {error.strerror}. Check the path, and who may read it."
        ) from None
    return converted(content, name)


def converted(content: bytes, name: str) -> bytes:
    """A 16-bit mono WAV at SFREQ and a healthy level, without the silence at either end."""
    sfreq, channels = _decoded(content, name)
    if (seconds := channels.shape[1] / sfreq) > MAX_SECONDS:
        raise MindreachError(
            f"{name} lasts {seconds:.1f} s, and a phrase can last {MAX_SECONDS}. Trim it."
        )
    silent = MindreachError(f"{name} is silent. Check the microphone, and record it again.")
    if seconds * SFREQ < _MIN_SOUND_FRAMES * _FRAME:
        raise silent
    sound = _resampled(_mono(channels), sfreq)
    frames = sound[: len(sound) // _FRAME * _FRAME].reshape(-1, _FRAME)
    levels = np.sqrt((frames**2).mean(axis=1))
    if (speech := np.sort(levels)[-_MIN_SOUND_FRAMES]) < _SILENCE:
        raise silent
    first, last = np.flatnonzero(levels > speech * _PAUSE)[[0, -1]]
    sound = sound[max(first - _MARGIN_FRAMES, 0) * _FRAME : (last + 1 + _MARGIN_FRAMES) * _FRAME]
    # The rare samples of a knock are clipped, so that they do not keep the voice quiet.
    gain = min(_LEVEL / speech, _PEAK / np.quantile(np.abs(sound), 0.999))
    return _encoded(np.clip(sound * gain, -0.99, 0.99))


def _decoded(content: bytes, name: str) -> tuple[int, np.ndarray]:
    """The rate in Hz, and (n_channels, n_samples) of full scale, each about zero."""
    convert = "Convert it: `ffmpeg -i FILE phrase.wav`, or export it as WAV from Audacity."
    if content[:4] not in (b"RIFF", b"RF64") or content[8:12] != b"WAVE":
        raise MindreachError(f"{name} is not a WAV file. {convert}")
    if len(content) > _MAX_BYTES:
        raise MindreachError(f"{name} is too long: a phrase can last {MAX_SECONDS} s. Trim it.")
    try:
        sfreq, samples = wavfile.read(io.BytesIO(_plain_wav(content, name)))
        if sfreq not in _SFREQS or not np.isfinite(samples).all():
            raise ValueError
    except (ValueError, TypeError, ZeroDivisionError, struct.error):
        raise MindreachError(f"{name} is a damaged or compressed WAV. {convert}") from None
    full_scale = 1.0 if samples.dtype.kind == "f" else 2.0 ** (8 * samples.itemsize - 1)
    channels = np.atleast_2d(samples.T) / np.float64(full_scale)
    return sfreq, channels - channels.mean(axis=1, keepdims=True) if channels.size else channels


def _plain_wav(content: bytes, name: str) -> bytes:
    """Only the format and the samples, under true lengths. SciPy believes a header."""
    at, form = 12, b""
    for _ in range(_MAX_CHUNKS):
        kind, size = struct.unpack_from("<4sI", content, at)
        at += 8
        if kind == b"data":
            break
        if kind == b"fmt ":
            form = content[at : at + size]
        at += size
        if size % 2 and content[at : at + 1] == b"\0":  # some recorders leave the padding out
            at += 1
    else:
        raise ValueError("no samples")
    if size == 0 or size >= _UNKNOWN_LENGTH:
        size = len(content) - at
    elif at + size > len(content):
        raise MindreachError(f"{name} is cut short. Copy it again.")
    (frame_bytes,) = struct.unpack_from("<H", form, 12)
    samples = content[at : at + size - size % frame_bytes]
    return _chunk(b"RIFF", b"WAVE" + _chunk(b"fmt ", form) + _chunk(b"data", samples))


def _chunk(kind: bytes, body: bytes) -> bytes:
    return kind + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def _mono(channels: np.ndarray) -> np.ndarray:
    """The loudest channel stands in where mixing would cancel the voice, or thin it."""
    mixed, loudest = channels.mean(axis=0), channels[channels.std(axis=1).argmax()]
    return mixed if mixed.std() > 0.6 * loudest.std() else loudest


def _resampled(sound: np.ndarray, sfreq: int) -> np.ndarray:
    ratio = Fraction(SFREQ, sfreq).limit_denominator(2000)
    sound = signal.resample_poly(sound, ratio.numerator, ratio.denominator)
    return signal.sosfilt(signal.butter(2, _RUMBLE_HZ, "highpass", fs=SFREQ, output="sos"), sound)


def _encoded(sound: np.ndarray) -> bytes:
    content = io.BytesIO()
    with wave.open(content, "wb") as file:
        file.setparams((1, 2, SFREQ, len(sound), "NONE", ""))
        file.writeframes(np.round(sound * 32767).astype("<i2").tobytes())
    return content.getvalue()
