"""OpenBCI's Cyton, with or without a Daisy, over its USB dongle."""

import contextlib
import errno
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import serial

from mindreach.clock import Clock
from mindreach.headsets.cyton_packets import (
    DEFAULT_GAIN,
    GAINS,
    INPUT_NAMES,
    PACKETS_PER_SECOND,
    PacketParser,
    microvolts_per_count,
)
from mindreach.headsets.dongle import find_dongles
from mindreach.headsets.headset import (
    CONNECTING,
    NO_EEG,
    RETRY_SECONDS,
    SILENCE_SECONDS,
    Cause,
    Chunk,
    HeadsetFault,
)
from mindreach.headsets.listener import Delivery, PortListener
from mindreach.headsets.timing import SampleTimer
from mindreach.locale import N_

_STOP_SECONDS = 0.1
_REPLY_SECONDS = 2.0
_MAX_REPLY_BYTES = 2048
_MAX_READ_BYTES = 1 << 20
_BOARD_OFF = HeadsetFault(
    Cause.NOT_ANSWERING, N_("The headset is not answering. Switch it to PC and check its battery.")
)
_PULLED = HeadsetFault(
    Cause.UNPLUGGED, N_("The headset's USB dongle was unplugged. Plug it back in.")
)
_NO_DONGLE = HeadsetFault(
    Cause.UNPLUGGED, N_("The headset's USB dongle is not plugged in. Plug it in.")
)
_NO_DAISY = HeadsetFault(
    Cause.SETUP, "The headset has no Daisy board. Fit it, or set eight electrodes at most."
)


class Cyton:
    """The Cyton's driver: a state machine that takes one step at each ``read`` and never waits.

    It opens the port, resets the board, checks its banner, sets the gain and streams. Any fault
    leads back to the start. ``port`` is a path, or "auto". ``ch_names`` gives the electrode on
    each input: up to 8, or up to 16 with a Daisy.
    """

    def __init__(
        self, port: str, ch_names: Sequence[str], clock: Clock, gain: int = DEFAULT_GAIN
    ) -> None:
        self.ch_names = tuple(ch_names)
        self._daisy = len(ch_names) > 8
        self.sfreq = PACKETS_PER_SECOND / (2 if self._daisy else 1)
        self.fault: HeadsetFault | None = CONNECTING
        self.lost_samples = 0
        self.finished = False
        self.battery: int | None = None
        self.poor_contact: tuple[str, ...] = ()
        self._setting = port
        self._path = port
        self._clock = clock
        self._gain = gain
        self._n_tries = 0
        self._timer = SampleTimer(self.sfreq, counted=True)
        self._listener: PortListener | None = None
        self._port = serial.Serial(baudrate=115200, timeout=0, write_timeout=0.2, exclusive=True)
        self._parser = PacketParser(self._daisy)
        self._commands: list[bytes] = []
        self._reply = b""
        self._enter(self._open, 0)

    def read(self) -> Chunk:
        try:
            chunk = self._state()
        except OSError:
            self._fail(_PULLED)
            chunk = None
        return chunk or Chunk.empty(len(self.ch_names))

    def listen(self) -> None:
        """Notes the time of what has just arrived, for the next ``read``.

        On a real clock a thread does this. A simulation calls it if it sends between reads.
        """
        if self._listener:
            self._listener.listen()

    def close(self) -> None:
        if self._listener:
            self._listener.close()
            self._listener = None
        if self._port.is_open:
            with contextlib.suppress(OSError):
                self._port.write(b"s")
            self._port.close()

    def _enter(self, state: Callable[[], Chunk | None], seconds: float) -> None:
        self._state = state
        self._deadline = self._clock.now() + seconds

    def _overdue(self) -> bool:
        return self._clock.now() >= self._deadline

    def _fail(self, fault: HeadsetFault) -> None:
        # A board that lost power waits for a new start command, so recovery is a full re-open.
        self.close()
        self.fault = fault
        self._enter(self._open, RETRY_SECONDS)

    def _open(self) -> None:
        if not self._overdue():
            return
        if self._setting == "auto":
            dongles = find_dongles()
            self._n_tries += 1
            if not dongles:
                self._fail(_NO_DONGLE)
                return
            self._path = dongles[self._n_tries % len(dongles)]
        try:
            self._port.port = self._path
            self._port.open()
        except OSError as error:
            self._fail(_why_not_open(self._path, error.errno))
            return
        with contextlib.suppress(ValueError, OSError, NotImplementedError):
            self._port.set_low_latency_mode(True)  # an FTDI chip otherwise waits 16 ms
        self._port.write(b"s")  # opening does not reset the board, which may still be streaming
        self._enter(self._reset, _STOP_SECONDS)

    def _drain(self) -> bytes:
        """All that is waiting. Linux hands over a backlog 4 kB at a time."""
        data = b""
        while len(data) < _MAX_READ_BYTES and (more := self._port.read(1 << 16)):
            data += more
        return data

    def _reset(self) -> None:
        self._drain()
        if self._overdue():
            self._ask(b"v", self._await_banner)

    def _ask(self, command: bytes, state: Callable[[], None]) -> None:
        self._reply = b""
        self._port.write(command)
        self._enter(state, _REPLY_SECONDS)

    def _whole_reply(self) -> bytes | None:
        self._reply = (self._reply + self._drain())[-_MAX_REPLY_BYTES:]
        if b"Failure" in self._reply:
            self._fail(_BOARD_OFF)
        elif b"$$$" in self._reply:
            return self._reply
        elif self._overdue():
            message = (
                f"Nothing answers on {self._path}. Set the dongle's switch to GPIO 6 "
                "and the headset's to PC."
            )
            self._fail(HeadsetFault(Cause.NOT_ANSWERING, message))
        return None

    def _await_banner(self) -> None:
        banner = self._whole_reply()
        if banner is None:
            return
        has_daisy = b"On Daisy" in banner
        if b"OpenBCI V3" not in banner:
            message = f"The device on {self._path} is not a Cyton. Check the port setting."
            self._fail(HeadsetFault(Cause.SETUP, message))
        elif self._daisy and not has_daisy:
            self._fail(_NO_DAISY)
        else:
            # Left on, an unwanted Daisy would interleave its channels with ours.
            self._commands = [b"c"] if has_daisy and not self._daisy else []
            if self._gain != DEFAULT_GAIN:
                inputs = INPUT_NAMES[: len(self.ch_names)]
                self._commands += [f"x{n}0{GAINS.index(self._gain)}0110X".encode() for n in inputs]
            self._configure()

    def _configure(self) -> None:
        if self._commands:
            self._ask(self._commands.pop(0), self._await_success)
            return
        self._parser = PacketParser(self._daisy)
        self._timer.restart()
        self._listener = PortListener(self._port, self._clock)
        self._port.write(b"b")
        self._enter(self._stream, SILENCE_SECONDS)

    def _await_success(self) -> None:
        if self._whole_reply() is not None:
            self._configure()

    def _stream(self) -> Chunk | None:
        if self._listener is None:
            raise OSError(errno.EBADF, "The port was closed.")
        chunks = [chunk for each in self._listener.collect() for chunk in self._decode(each)]
        if chunks:
            self.fault = None
            self._enter(self._stream, SILENCE_SECONDS)
            chunk = Chunk.joined(chunks)
            self.lost_samples += chunk.n_lost
            return chunk
        if self._overdue():
            self._fail(NO_EEG)
        return None

    def _decode(self, delivery: Delivery) -> Iterator[Chunk]:
        """A gap may hide whole turns of the counter, so what came before it is dated first."""
        counts = self._parser.feed(delivery.data)
        samples = counts[: len(self.ch_names)] * microvolts_per_count(self._gain)
        held = self._parser.held_seconds
        lost = np.flatnonzero(np.isnan(samples[0, :-1]))
        n_before = int(lost[-1]) + 1 if len(lost) else 0
        if n_before:
            self._timer.arrived(n_before, delivery.by - held)
            yield Chunk(samples[:, :n_before], *self._timer.take(self._clock.now()))
        if n_after := samples.shape[1] - n_before:
            self._timer.arrived(n_after, delivery.by - held, delivery.after - held)
            yield Chunk(samples[:, n_before:], *self._timer.take(self._clock.now()))


def _why_not_open(path: str, code: int | None) -> HeadsetFault:
    if code == errno.ENOENT:
        message = f"The headset's USB dongle is not plugged in (no {path}). Plug it in."
        return HeadsetFault(Cause.UNPLUGGED, message)
    if code == errno.EACCES:
        message = f"This account may not use {path}. Add it to the dialout group."
    elif code in (errno.EBUSY, errno.EAGAIN):
        message = f"Another program is using {path}. Close that program."
    else:
        message = (
            f"{path} is not a working serial port. Plug the dongle in again, or check the setting."
        )
    return HeadsetFault(Cause.PORT, message)
