"""systemd's readiness and watchdog protocol."""

import contextlib
import os
import socket
from collections.abc import Mapping


class Notifier:
    """sd_notify: does nothing unless systemd has given it a socket."""

    def __init__(self, environment: Mapping[str, str] = os.environ) -> None:
        address = environment.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._interval = int(environment.get("WATCHDOG_USEC", 0)) / 4e6
        self._feed_at = 0.0
        self._progress: int | None = None

    def send(self, message: str) -> None:
        if self._address:
            with (
                socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender,
                contextlib.suppress(OSError),
            ):
                sender.setblocking(False)
                sender.sendto(message.encode(), self._address)

    def feed(self, now: float, frames_shown: int | None) -> None:
        """Called by the decode loop. With a display, ``frames_shown`` must have moved too."""
        stuck = frames_shown is not None and frames_shown == self._progress
        if self._interval and now >= self._feed_at and not stuck:
            self.send("WATCHDOG=1")
            self._feed_at, self._progress = now + self._interval, frames_shown
