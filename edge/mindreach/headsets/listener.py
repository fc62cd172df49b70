"""Notes when bytes reach a serial port, however seldom they are asked for."""

import contextlib
import os
import select
import threading
from collections import deque
from typing import NamedTuple

import serial

from mindreach.clock import Clock, RealClock

_READ_BYTES = 1 << 16
_MAX_READS = 256  # at one look
_MAX_DELIVERY_BYTES = 1 << 16
_MAX_DELIVERIES = 1000  # after which the oldest are lost, as in a full port
_PAUSE_SECONDS = 0.02  # between bytes, which ends a delivery
_LOOK_SECONDS = 0.1  # at least this often, so that a silence is known to be one


class Delivery(NamedTuple):
    """Bytes that came without a pause, the last of them between two times."""

    data: bytes
    after: float
    by: float


class PortListener:
    """Reads an open port. On a real clock, a thread does so as soon as anything arrives.

    A virtual clock has no thread, and bytes are taken to arrive when ``listen`` or ``collect``
    finds them. Close this before the port.
    """

    def __init__(self, port: serial.Serial, clock: Clock) -> None:
        self._port = port
        self._clock = clock
        self._emptied_at = clock.now()
        self._deliveries: deque[Delivery] = deque(maxlen=_MAX_DELIVERIES)
        self._error: OSError | None = None
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        if isinstance(clock, RealClock):
            self._closed, self._close_end = os.pipe()
            self._thread = threading.Thread(target=self._keep_listening, name="port", daemon=True)
            self._thread.start()

    def listen(self, max_reads: int = _MAX_READS) -> None:
        """Takes what is waiting, and notes the time. A failure is kept for ``collect``."""
        with self._lock:
            try:
                self._drain(max_reads)
            except OSError as error:
                self._error = error

    def collect(self) -> list[Delivery]:
        """All since the last call. Raises OSError once the port has gone."""
        self.listen()  # what stalled the caller may have stalled the thread too
        with self._lock:
            if self._error:
                raise self._error
            deliveries = list(self._deliveries)
            self._deliveries.clear()
        return deliveries

    def close(self) -> None:
        if self._thread:
            os.close(self._close_end)
            self._thread.join()
            os.close(self._closed)
            self._thread = None

    def _keep_listening(self) -> None:
        waiting = select.poll()
        waiting.register(self._port, select.POLLIN)
        waiting.register(self._closed, select.POLLIN)
        while not self._error and self._closed not in dict(waiting.poll(1000 * _LOOK_SECONDS)):
            self.listen(max_reads=1)  # the next poll tells of any more

    def _drain(self, max_reads: int) -> None:
        """Linux hands over a backlog 4 kB at a time."""
        after = self._emptied_at
        self._emptied_at = self._clock.now()
        for _ in range(max_reads):
            if not (data := self._read()):
                return
            by = self._clock.now()
            if self._deliveries:
                last = self._deliveries[-1]
                if by - last.by < _PAUSE_SECONDS and len(last.data) < _MAX_DELIVERY_BYTES:
                    data = self._deliveries.pop().data + data
            self._deliveries.append(Delivery(data, after, by))

    def _read(self) -> bytes:
        # Every system call may wait its turn among the threads, and pyserial's read makes two.
        # It is still needed to tell an empty port from one that has gone.
        with contextlib.suppress(BlockingIOError):
            if data := os.read(self._port.fileno(), _READ_BYTES):
                return data
        return bytes(self._port.read(_READ_BYTES))
