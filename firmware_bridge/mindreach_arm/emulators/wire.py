"""A serial cable on a pseudo-terminal, which can corrupt, drop and delay bytes, or be pulled."""

import contextlib
import os
import tempfile
import tty
from collections import deque
from pathlib import Path

import numpy as np

from mindreach_arm.driver import Clock


class Wire:
    """The device's end of a cable. The host opens ``port``, which keeps its name when replugged.

    ``delay`` is the seconds that bytes from the host take to arrive.
    """

    def __init__(self, clock: Clock, seed: int = 0, name: str = "arm") -> None:
        self.corrupt = self.drop = 0.0
        """Chances for each byte, in both directions."""
        self.delay = 0.0
        self._clock = clock
        self._random = np.random.default_rng(seed)
        self._folder = tempfile.TemporaryDirectory(prefix="mindreach-")
        self.port = str(Path(self._folder.name) / name)
        self._ends: tuple[int, ...] = ()
        self._in_flight: deque[tuple[float, bytes]] = deque()
        self.plug_in()

    def plug_in(self) -> None:
        if not self._ends:
            self._ends = os.openpty()
            tty.setraw(self._ends[1])
            os.set_blocking(self._ends[0], False)
            Path(self.port).symlink_to(os.ttyname(self._ends[1]))

    def unplug(self) -> None:
        Path(self.port).unlink(missing_ok=True)
        ends = self._ends
        self._ends = ()
        self._in_flight.clear()
        for end in ends:
            os.close(end)

    def close(self) -> None:
        self.unplug()
        self._folder.cleanup()

    def from_host(self) -> bytes:
        with contextlib.suppress(BlockingIOError):
            if self._ends:
                sent = self._damage(os.read(self._ends[0], 4096))
                self._in_flight.append((self._clock.now() + self.delay, sent))
        arrived = b""
        while self._in_flight and self._in_flight[0][0] <= self._clock.now():
            arrived += self._in_flight.popleft()[1]
        return arrived

    def to_host(self, data: bytes) -> None:
        """Sends at once, dropping what a host that is not reading has no room for."""
        with contextlib.suppress(BlockingIOError):
            if self._ends and data:
                os.write(self._ends[0], self._damage(data))

    def _damage(self, data: bytes) -> bytes:
        if not (self.corrupt or self.drop):
            return data
        values, chances = np.frombuffer(data, np.uint8), self._random.random((2, len(data)))
        noise = self._random.integers(1, 256, len(data), np.uint8)
        noise[chances[0] >= self.corrupt] = 0
        return (values ^ noise)[chances[1] >= self.drop].tobytes()
