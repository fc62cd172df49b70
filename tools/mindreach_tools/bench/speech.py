"""``python -m mindreach_tools.bench.speech VOICE``: how soon each voice is heard, and its memory.

The real programs play into ALSA's file device, and are stepped 25 times a second as in the daemon.
"""

import argparse
import contextlib
import json
import os
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from mindreach.clock import RealClock
from mindreach.errors import MindreachError
from mindreach.safety.voice import Speaker, Tone
from mindreach.store.settings import Settings, SpeechSettings
from mindreach.ui.speech import Speech

_STEP_SECONDS = 0.04
_GIVE_UP_SECONDS = 90
_REPEATS = 20
_MESSAGES = {
    "short": "I am in pain",
    "200_characters": "Please ring my sister this evening and ask her to bring the photographs "
    "from the top drawer, the blue blanket and my reading glasses when she comes on Sunday, "
    "because I would like to show them to you.",
}


class _Listener:
    """Steps the speech, and watches the file that stands for the sound card."""

    def __init__(self, speech: Speech, sound: Path) -> None:
        self.speech = speech
        self.step_seconds: list[float] = []
        self.n_degraded = 0
        self._sound = sound

    def seconds_until(self, condition: Callable[[], bool]) -> float:
        """From just after a step, which is the worst moment to have asked."""
        start = stepped_at = time.monotonic()
        while not condition():
            now = time.monotonic()
            if now - start > _GIVE_UP_SECONDS:
                raise MindreachError(f"Nothing came. {self.speech.problem or self.speech.degraded}")
            if now - stepped_at >= _STEP_SECONDS:
                stepped_at = now
                self.speech.step()
                self.step_seconds.append(time.monotonic() - now)
            time.sleep(0.002)
        return time.monotonic() - start

    def first_sound_ms(self, ask: Callable[[], None]) -> list[int]:
        """The median and the longest."""
        delays = []
        for _ in range(_REPEATS):
            rested_at = time.monotonic() + 0.3
            self.seconds_until(lambda: time.monotonic() > rested_at)  # noqa: B023
            self._sound.write_bytes(b"")
            start = time.monotonic()
            ask()
            self.seconds_until(lambda: any(self._sound.read_bytes()))
            delays.append(1000 * (time.monotonic() - start))
            self.seconds_until(lambda: not self.speech.busy)
            if self.speech.problem:
                raise MindreachError(self.speech.problem)
            self.n_degraded += bool(self.speech.degraded)
        return [round(statistics.median(delays)), round(max(delays))]


def speech_figures(voice: str, folder: Path) -> dict[str, float | list[int]]:
    sound, config = folder / "sound.raw", folder / "alsa.conf"
    config.write_text(
        f'pcm.default {{ type file slave.pcm {{ type null }} file "|cat >>{sound}" }}'
    )
    os.environ |= {"ALSA_CONFIG_PATH": str(config), "PULSE_SERVER": f"unix:{folder}/none"}
    figures: dict[str, float | list[int]] = {}
    with contextlib.closing(Speech(SpeechSettings(), RealClock())) as speech:
        listener = _Listener(speech, sound)
        figures["tone_ms"] = listener.first_sound_ms(partial(speech.tone, Tone.GO))
        figures["guide_ms"] = listener.first_sound_ms(partial(speech.say, "Speak", Speaker.GUIDE))
        for engine, natural_voice in (("espeak", ""), ("piper", voice)):
            speech.use(Settings(speech=SpeechSettings(natural_voice=natural_voice)), {})
            if natural_voice:
                seconds = listener.seconds_until(lambda: not speech.loading)
                figures["piper_start_s"] = round(seconds, 2)
                if speech.degraded:
                    raise MindreachError(speech.degraded)
            for name, words in _MESSAGES.items():
                say = partial(speech.say, words, Speaker.PATIENT)
                figures[f"{engine}_{name}_ms"] = listener.first_sound_ms(say)
        figures["fell_back"] = listener.n_degraded
        figures["piper_peak_mb"] = _largest_child_mb()
        figures["longest_step_ms"] = round(1000 * max(listener.step_seconds), 1)
    return figures


def _largest_child_mb() -> int:
    peaks = [0]
    for status in Path("/proc").glob("[0-9]*/status"):
        with contextlib.suppress(OSError, IndexError):
            facts = status.read_text()
            if f"\nPPid:\t{os.getpid()}\n" in facts:
                peaks.append(int(facts.split("VmHWM:")[1].split()[0]))
    return round(max(peaks) / 1024)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("voice", metavar="VOICE", help="an English one, as speech.natural_voice")
    voice = parser.parse_args().voice
    with tempfile.TemporaryDirectory() as folder:
        try:
            print(json.dumps(speech_figures(voice, Path(folder))))
        except MindreachError as error:
            parser.exit(1, f"{error}\n")


if __name__ == "__main__":
    main()
