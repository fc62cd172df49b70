"""Speaks through espeak-ng, without ever waiting for it."""

import contextlib
import math
import os
import re
import shutil
import subprocess
from collections import deque
from collections.abc import Mapping
from pathlib import Path

from mindreach.clock import Clock
from mindreach.safety.voice import Speaker, Tone
from mindreach.store.settings import Settings, SpeechSettings

_MISSING = "Speech is off: espeak-ng is not installed. Run `sudo apt install espeak-ng`."
_FAILED = "Speech did not work. Check the loudspeaker and speech.voice."
_HUNG = "Speech hung, and was stopped. Check the loudspeaker."
_MAX_CHARACTERS = 2000  # fits a pipe's buffer, so the write cannot block
_MAX_WAITING = 8
_START_SECONDS = 5.0
_LETTERS_A_WORD = 3.0  # half the usual, to leave room
_WORDS_A_DIGIT = 3.0
_KILL_SECONDS = 0.05
_PROBE_SECONDS = 600.0
_PROBE_AFTER_FAILURE_SECONDS = 30.0


class Speech:
    """One utterance at a time, each in a child process with a deadline.

    It also speaks silently now and then, so that a dead loudspeaker is known before it is needed.
    """

    def __init__(self, settings: SpeechSettings, clock: Clock) -> None:
        self._program = shutil.which("espeak-ng") if settings.enabled else None
        self.problem = _MISSING if settings.enabled and not self._program else ""
        self._settings = settings
        self._clock = clock
        self._waiting: deque[str] = deque(maxlen=_MAX_WAITING)
        self._speaking: subprocess.Popen[bytes] | None = None
        self._due = 0.0
        self._tried_at = -math.inf

    @property
    def audible(self) -> bool:
        return self._program is not None

    @property
    def busy(self) -> bool:
        return bool(self._program and (self._waiting or self._speaking))

    def use(self, settings: Settings, recordings: Mapping[str, Path]) -> None:
        self._settings = settings.speech

    def tone(self, tone: Tone) -> None:
        """espeak-ng has none."""

    def say(self, words: str, speaker: Speaker, interrupt: bool = False) -> None:
        if interrupt:
            self._kill()
            self._waiting.appendleft(words)
        elif speaker is Speaker.PATIENT or words not in self._waiting:
            self._waiting.append(words)

    def step(self) -> None:
        """Starts the next words once the last are over. ``problem`` stands until some succeed."""
        now = self._clock.now()
        if self._speaking and self._speaking.poll() is not None:
            speaking, self._speaking = self._speaking, None
            self.problem = _FAILED if _has_failed(speaking) else ""
        elif self._speaking and now > self._due:
            self.problem = _HUNG
            self._kill()
        if self._speaking or not self._program:
            return
        pause = _PROBE_AFTER_FAILURE_SECONDS if self.problem else _PROBE_SECONDS
        try:
            if self._waiting:
                self._start([self._program], self._waiting.popleft()[-_MAX_CHARACTERS:])
            elif now - self._tried_at >= pause:
                self._start([self._program, "-a", "0"], "a")
        except OSError:
            self.problem = _FAILED

    def close(self) -> None:
        self._waiting.clear()
        self._kill()

    def _kill(self) -> None:
        speaking, self._speaking = self._speaking, None
        if speaking:
            speaking.kill()
            assert speaking.stderr is not None
            speaking.stderr.close()
            # One that is stuck in the sound driver cannot die yet; subprocess reaps it later.
            with contextlib.suppress(subprocess.TimeoutExpired):
                speaking.wait(_KILL_SECONDS)

    def _start(self, command: list[str], words: str) -> None:
        self._tried_at = self._clock.now()
        pace = self._settings.words_per_minute
        n_words = len(words) / _LETTERS_A_WORD + _WORDS_A_DIGIT * sum(map(str.isdigit, words))
        self._due = self._clock.now() + _START_SECONDS + 60 * n_words / pace
        # On standard input the words are neither options nor visible to other users.
        self._speaking = subprocess.Popen(
            [*command, "-v", self._settings.voice, "-s", str(pace), "--stdin"],
            stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
        )  # fmt: skip
        assert self._speaking.stdin is not None
        with self._speaking.stdin as pipe:
            pipe.write(words.replace("[[", "[ [").encode(errors="replace"))


def _has_failed(ended: "subprocess.Popen[bytes]") -> bool:
    """With no sound card espeak-ng still exits with 0, but says so. ALSA's own lines are noise."""
    assert ended.stderr is not None
    with ended.stderr as pipe:
        os.set_blocking(pipe.fileno(), False)  # a helper that it started may hold the pipe open
        complaints = pipe.read() or b""
    return bool(ended.returncode or re.search(rb"(?mi)^error", complaints))
