"""Keeps Piper running with its voice loaded. It is GPL software, and is never imported."""

import contextlib
import math
import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from mindreach.errors import DeviceError
from mindreach.store.settings import Settings
from mindreach.ui.speech.child import Child, as_plain_line
from mindreach.ui.speech.espeak import ANY_LANGUAGE
from mindreach.ui.speech.player import SAMPLE_BYTES
from mindreach.ui.speech.voice_files import PiperVoice, find_voice, voices_folder

_MISSING = "Piper is not installed. Install Mindreach again with the voice extra."
_LOADING = "Piper was still loading its voice, so espeak-ng spoke."
_SLOW = "Piper was too slow, so espeak-ng spoke. If that goes on, choose a low-quality voice."
_USUAL_WORDS_A_MINUTE = 150
_LOAD_SECONDS = 60.0
_LINE_SECONDS = 30.0
_MAX_LINE_BYTES = 2**23  # minutes of sound
_FIRST_PAUSE_SECONDS = 1.0
_LONGEST_PAUSE_SECONDS = 300.0
_LOOK_AGAIN_SECONDS = 5.0
_FORGET_SECONDS = 600.0
_NICENESS = 5  # the EEG and the flashing keys come first
_WARM_UP = "a"


@dataclass(frozen=True)
class PiperSettings:
    voice: str
    folder: Path
    language: str
    words_per_minute: int

    @classmethod
    def of(cls, settings: Settings) -> "PiperSettings":
        speech, language = settings.speech, settings.speller.language
        return cls(speech.natural_voice, voices_folder(settings), language, speech.words_per_minute)


class Line:
    """Words that Piper has been given. ``samples`` is whole once it is ``done``."""

    def __init__(self, due: float) -> None:
        self.due = due
        self.samples = bytearray()
        self.taken = False
        self.done = False


class Piper:
    """Turns one line at a time into samples, and is started again whenever it dies.

    Its output does not mark the end of a line's sound. But it reads no more until it has written
    all of that, so once a line has been taken a blank one is sent: when that too is gone from the
    pipe, the sound is whole.
    """

    def __init__(self, settings: PiperSettings) -> None:
        self.settings = settings
        self.voice: PiperVoice | None = None
        self.ready = False
        self._child: Child | None = None
        self._line: Line | None = None
        self._failure = ""
        self._lapse = ""
        self._lapsed_at = -math.inf
        self._start_at = -math.inf
        self._pause = _FIRST_PAUSE_SECONDS

    @property
    def fault(self) -> str:
        """Why it does not speak, or lately did not."""
        return self._failure or self._lapse

    @property
    def loading(self) -> bool:
        return not self.ready and not self._failure

    def step(self, now: float) -> None:
        if now - self._lapsed_at > _FORGET_SECONDS:
            self._lapse = ""
        if self._child:
            self._listen(self._child, now)
        elif now >= self._start_at:
            self._start(now)

    def ask(self, words: str, now: float) -> Line | None:
        """None if it is not free to take them yet."""
        if not self.ready or self._line:
            return None
        return self._send(words, now + _LINE_SECONDS)

    def note_missed(self, now: float) -> None:
        """Words could not wait for it."""
        self._lapse = _SLOW if self.ready else _LOADING
        self._lapsed_at = now

    def note_spoken(self) -> None:
        self._lapse = ""

    def close(self) -> None:
        if self._child:
            self._child.stop()
        self._child, self._line, self.ready = None, None, False

    def _start(self, now: float) -> None:
        try:
            self.voice = self._suitable_voice()
            pace = self.voice.length_scale * _USUAL_WORDS_A_MINUTE / self.settings.words_per_minute
            options = ["--model", str(self.voice.model), "--length-scale", f"{pace:.3f}"]
            # ONNX Runtime reports to its maker unless it is told not to.
            env = os.environ | {"PYTHONIOENCODING": "utf-8", "ORT_DISABLE_TELEMETRY": "1"}
            self._child = Child([_program(), *options, "--output-raw"], listen=True, env=env)
        except DeviceError as error:
            self._failure = str(error)
            self._start_at = now + _LOOK_AGAIN_SECONDS
        except OSError as error:
            self._fail(f"Piper cannot start: {error.strerror}. Install the voice extra again.", now)
        else:
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._child.process.pid, _NICENESS)
            self._send(_WARM_UP, now + _LOAD_SECONDS)

    def _suitable_voice(self) -> PiperVoice:
        voice = find_voice(self.settings.voice, self.settings.folder)
        if self.settings.language not in (voice.language, ANY_LANGUAGE):
            raise DeviceError(
                f"The voice {voice.name} speaks {voice.language}, and the language is "
                f"{self.settings.language}. Set speech.natural_voice to another."
            )
        return voice

    def _send(self, words: str, due: float) -> Line:
        assert self._child is not None
        self._child.write(as_plain_line(words) + b"\n")
        self._line = Line(due)
        return self._line

    def _listen(self, child: Child, now: float) -> None:
        line = self._line
        all_taken = not child.unread_bytes  # asked first: the last samples come before it is true
        if child.process.poll() is not None:
            self._fail(self._stopped(), now)
        elif line:
            samples = child.read()
            line.samples += samples
            if all_taken and line.taken:
                self._finish(line, now)
            elif all_taken:
                line.taken = True
                child.write(b"\n")
            elif now > line.due or len(line.samples) > _MAX_LINE_BYTES:
                self._fail("Piper hung, and is being started again.", now)

    def _finish(self, line: Line, now: float) -> None:
        if len(line.samples) % SAMPLE_BYTES or not (line.samples or self.ready):
            self._fail(self._stopped(), now)
            return
        line.done, self._line = True, None
        if not self.ready:
            self.ready, self._failure, self._lapse = True, "", ""

    def _stopped(self) -> str:
        if self.ready:
            return "Piper stopped, and is being started again."
        return (
            f"Piper cannot load the voice {self.settings.voice}, which may be damaged. "
            "Fetch or copy it again."
        )

    def _fail(self, failure: str, now: float) -> None:
        if self.ready and now - self._start_at > _FORGET_SECONDS:
            self._pause = _FIRST_PAUSE_SECONDS
        self.close()
        self._failure = failure
        self._start_at = now + self._pause
        self._pause = min(2 * self._pause, _LONGEST_PAUSE_SECONDS)


def _program() -> str:
    """The one beside our Python comes first: Debian's ``piper`` sets up mice."""
    folders = [str(Path(sys.executable).parent), *os.get_exec_path()]
    if program := shutil.which("piper", path=os.pathsep.join(folders)):
        return program
    raise DeviceError(_MISSING)
