"""Talking to another program without waiting for it."""

import contextlib
import fcntl
import os
import re
import struct
import subprocess
import termios
from collections.abc import Mapping

PIPE_BYTES = 2**20  # over 20 s of sound, so that a slow step of the daemon leaves no gap
_KILL_SECONDS = 0.05


class Child:
    """A program that is fed through a pipe, and can be asked how much of it is still unread."""

    def __init__(
        self, command: list[str], listen: bool = False, env: Mapping[str, str] | None = None
    ) -> None:
        """Raises OSError if it cannot start. What it complains of may quote words: that is lost."""
        # Our copy of its end stays open: that is the end which can be asked.
        self._its_end, our_end = os.pipe()
        self._input = os.fdopen(our_end, "wb", buffering=0)
        try:
            self.process = subprocess.Popen(
                command, stdin=self._its_end, env=env, bufsize=0,
                stdout=subprocess.PIPE if listen else subprocess.DEVNULL, stderr=subprocess.DEVNULL,
            )  # fmt: skip
        except OSError:
            self._close_input()
            raise
        for pipe in filter(None, (self._input, self.process.stdout)):
            os.set_blocking(pipe.fileno(), False)
            with contextlib.suppress(AttributeError, OSError):  # only Linux's pipes can grow
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, PIPE_BYTES)

    @property
    def unread_bytes(self) -> int:
        return struct.unpack("i", fcntl.ioctl(self._its_end, termios.FIONREAD, bytes(4)))[0]

    def write(self, data: bytes | bytearray) -> int:
        """How many of the bytes there was room for."""
        return self._input.write(data) or 0

    def read(self) -> bytes:
        """What it has written so far."""
        assert self.process.stdout is not None
        return self.process.stdout.read(PIPE_BYTES) or b""

    def end_input(self) -> None:
        self._input.close()

    def stop(self) -> None:
        """Call it once, also when the program has ended by itself."""
        kill(self.process)
        self._close_input()

    def _close_input(self) -> None:
        self._input.close()
        os.close(self._its_end)


def kill(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    for pipe in filter(None, (process.stdout, process.stderr)):
        pipe.close()
    # One that is stuck in the sound driver cannot die yet; subprocess reaps it later.
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(_KILL_SECONDS)


def as_plain_line(words: str) -> bytes:
    """Both synthesisers take ``[[`` to open phonemes, and a control character as a command."""
    line = re.sub(r"[\x00-\x1f\x7f]", " ", words)
    return re.sub(r"\[(?=\[)", "[ ", line).encode(errors="replace")
