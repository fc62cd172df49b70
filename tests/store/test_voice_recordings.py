import io
import struct
import wave

import numpy as np
import pytest

from mindreach.errors import MindreachError
from mindreach.store.voice_recordings import converted

PCM_GUID = bytes.fromhex("0100000000001000800000aa00389b71")


def tone(seconds=1.0, sfreq=44100, level=0.1):
    return level * np.sin(2 * np.pi * 440 * np.arange(round(seconds * sfreq)) / sfreq)


def wav(*channels, sfreq=44100, bits=16, tag=1, before=b"", after=b"", length=None):
    sound, width = np.stack(channels, axis=1).ravel(), bits // 8
    if tag == 3:
        samples = sound.astype(f"<f{width}").tobytes()
    else:
        whole = np.round(sound * 2.0 ** (bits - 1)).astype("<i8") + (128 if bits == 8 else 0)
        samples = whole.view("u1").reshape(-1, 8)[:, :width].tobytes()
    frame = width * len(channels)
    form = struct.pack("<HHIIHH", tag, len(channels), sfreq, sfreq * frame, frame, bits)
    if tag == 0xFFFE:
        form += struct.pack("<HHI", 22, bits, 3) + PCM_GUID
    size = len(samples) if length is None else length
    body = b"WAVEfmt " + struct.pack("<I", len(form)) + form + before
    body += b"data" + struct.pack("<I", size) + samples + after
    return b"RIFF" + struct.pack("<I", len(body) if length is None else length) + body


def heard(content):
    with wave.open(io.BytesIO(converted(content, "take.wav"))) as file:
        assert file.getparams()[:3] == (1, 2, 22050)
        return np.frombuffer(file.readframes(file.getnframes()), "<i2") / 32768


ORDINARY = {
    **{f"{bits}-bit": wav(tone(), bits=bits) for bits in (8, 16, 24, 32)},
    **{f"{bits}-bit float": wav(tone(), bits=bits, tag=3) for bits in (32, 64)},
    **{f"{hz} Hz": wav(tone(sfreq=hz), sfreq=hz) for hz in (8000, 22050, 44101, 48000, 96000)},
    **{f"streamed {n:x}": wav(tone(), length=n, after=b"\1") for n in (0, 0x7FFFF000, 2**32 - 1)},
    "extensible": wav(tone(), tone(), bits=24, tag=0xFFFE),
    "one side": wav(0 * tone(), tone()),
    "out of phase": wav(tone(), -tone()),
    "quiet": wav(tone(level=0.005)),
    "loud": wav(tone(level=0.99)),
    "offset": wav(tone() + 0.5),
    "odd chunk": wav(tone(), before=b"iXML\3\0\0\0abc\0"),
    "odd chunk with no padding": wav(tone(), before=b"iXML\3\0\0\0abc"),
    "tags at the end": wav(tone(), after=b"id3 \0\x40\0\0" + b"\x7f" * 0x4000),
}


@pytest.mark.parametrize("kind", ORDINARY)
def test_an_ordinary_wav_keeps_its_pitch_and_length_and_gets_a_healthy_level(kind):
    sound = heard(ORDINARY[kind])
    assert len(sound) / 22050 == pytest.approx(1, abs=0.01)
    assert np.abs(np.fft.rfft(sound, 22050)).argmax() == 440
    assert sound.std() == pytest.approx(0.2, abs=0.01)


def test_the_wait_before_the_words_is_cut_and_a_pause_between_them_is_not():
    quiet = np.zeros(2 * 44100)
    sound = heard(wav(np.concatenate([quiet, tone(), quiet, tone(level=0.01), quiet])))
    assert len(sound) / 22050 == pytest.approx(4.5, abs=0.1)


def test_a_knock_does_not_keep_the_voice_quiet():
    sound = tone(2, level=0.01)
    sound[5000:5004] = 0.95
    assert heard(wav(sound))[22050:].std() > 0.15


REFUSED = {
    "zeros": (wav(0 * tone()), "is silent"),
    "8-bit zeros": (wav(0 * tone(), bits=8), "is silent"),
    "hiss": (wav(np.random.default_rng(0).normal(0, 3e-4, 44100)), "is silent"),
    "a click": (wav(0.9 * (np.arange(44100) == 900)), "is silent"),
    "no samples": (wav(tone(0)), "is silent"),
    "long": (wav(tone(30.5, 8000), sfreq=8000), "lasts 30.5 s"),
    "m4a": (b"\0\0\0\x20ftypM4A " + bytes(99), "not a WAV file. Convert it: `ffmpeg"),
    "mp3": (b"ID3\4" + bytes(99), "not a WAV file. Convert it: `ffmpeg"),
    "empty": (b"", "not a WAV"),
    "ADPCM": (wav(tone(), tag=0x11), "compressed WAV. Convert it"),
    "no rate": (wav(tone(), sfreq=0), "damaged"),
    "not numbers": (wav(tone() * np.nan, bits=32, tag=3), "damaged"),
    "half a header": (wav(tone())[:30], "damaged"),
    "half the words": (wav(tone())[:40000], "cut short"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_what_cannot_be_played_gets_one_message(kind):
    content, words = REFUSED[kind]
    with pytest.raises(MindreachError, match=words):
        converted(content, "take.wav")


def test_any_damage_to_a_header_gives_a_recording_or_a_message():
    whole, outcomes = wav(tone(0.3, 8000), sfreq=8000), set()
    for at in range(44):
        for byte in (0, 3, 255):
            try:
                outcomes.add(converted(whole[:at] + bytes([byte]) + whole[at + 1 :], "x")[:4])
            except MindreachError:
                outcomes.add("refused")
    assert outcomes == {b"RIFF", "refused"}
