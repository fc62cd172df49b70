"""Speaks through espeak-ng, without ever waiting for it."""

import shutil
import subprocess
from collections import deque

from mindreach.store.settings import SpeechSettings

_MISSING = "Speech is off: espeak-ng is not installed. Run `sudo apt install espeak-ng`."
_FAILED = "Speech did not work. Check the loudspeaker and speech.voice."
_MAX_CHARACTERS = 2000  # fits a pipe's buffer, so the write cannot block


class Speech:
    def __init__(self, settings: SpeechSettings) -> None:
        self._program = shutil.which("espeak-ng") if settings.enabled else None
        self._options = ["-v", settings.voice, "-s", str(settings.words_per_minute), "--stdin"]
        self._waiting: deque[str] = deque(maxlen=8)
        self._speaking: subprocess.Popen[bytes] | None = None
        self._enabled = settings.enabled

    @property
    def problem(self) -> str | None:
        return _MISSING if self._enabled and not self._program else None

    def say(self, words: str, urgent: bool = False) -> None:
        if urgent:
            self.close()
        self._waiting.append(words)

    def poll(self) -> str | None:
        """Starts the next words once the last are over. Gives a message if speech failed."""
        if self._speaking:
            status = self._speaking.poll()
            if status is None:
                return None
            self._speaking = None
            if status:
                return _FAILED
        if not self._waiting:
            return None
        words = self._waiting.popleft()
        if not self._program:
            return self.problem
        try:
            self._start(self._program, words)
        except OSError:
            return _FAILED
        return None

    def close(self) -> None:
        self._waiting.clear()
        if self._speaking:
            self._speaking.kill()
            self._speaking.wait()
            self._speaking = None

    def _start(self, program: str, words: str) -> None:
        # On standard input the words are neither options nor visible to other users.
        self._speaking = subprocess.Popen(
            [program, *self._options],
            stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
        )  # fmt: skip
        assert self._speaking.stdin is not None
        with self._speaking.stdin as pipe:
            pipe.write(words[-_MAX_CHARACTERS:].replace("[[", "[ [").encode(errors="replace"))
