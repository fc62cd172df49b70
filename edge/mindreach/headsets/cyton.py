"""OpenBCI's Cyton, with or without a Daisy, over its USB dongle.

A state machine that never waits, so that the screen stays alive through every fault.
"""

import contextlib
import errno
from collections.abc import Callable, Sequence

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
from mindreach.headsets.headset import SILENCE_SECONDS

_RETRY_SECONDS = 0.5
_STOP_SECONDS = 0.1
_REPLY_SECONDS = 2.0
_MAX_REPLY_BYTES = 2048
_BOARD_OFF = "The headset is not answering. Switch it to PC and check its battery."


class Cyton:
    """``ch_names`` gives the electrode on each input: up to 8, or up to 16 with a Daisy."""

    def __init__(
        self, port: str, ch_names: Sequence[str], clock: Clock, gain: int = DEFAULT_GAIN
    ) -> None:
        self.ch_names = tuple(ch_names)
        self._daisy = len(ch_names) > 8
        self.sfreq = PACKETS_PER_SECOND / (2 if self._daisy else 1)
        self.fault: str | None = "Connecting to the headset."
        self.lost_samples = 0
        self.finished = False
        self.battery: int | None = None
        self.poor_contact: tuple[str, ...] = ()
        self._setting = self._path = port
        self._clock, self._gain, self._n_tries = clock, gain, 0
        self._port = serial.Serial(baudrate=115200, timeout=0, write_timeout=0.2, exclusive=True)
        self._parser = PacketParser(self._daisy)
        self._commands: list[bytes] = []
        self._reply = b""
        self._enter(self._open, 0)

    def read(self) -> np.ndarray:
        try:
            samples = self._state()
        except OSError:
            self._fail("The headset's USB dongle was unplugged. Plug it back in.")
            samples = None
        return np.empty((len(self.ch_names), 0)) if samples is None else samples

    def close(self) -> None:
        if self._port.is_open:
            with contextlib.suppress(OSError):
                self._port.write(b"s")
            self._port.close()

    def _enter(self, state: Callable[[], np.ndarray | None], seconds: float) -> None:
        self._state, self._deadline = state, self._clock.now() + seconds

    def _overdue(self) -> bool:
        return self._clock.now() >= self._deadline

    def _fail(self, fault: str) -> None:
        # A board that lost power waits for a new start command, so recovery is a full re-open.
        self.close()
        self.fault = fault
        self._enter(self._open, _RETRY_SECONDS)

    def _open(self) -> None:
        if not self._overdue():
            return
        if self._setting == "auto":
            dongles, self._n_tries = find_dongles(), self._n_tries + 1
            if not dongles:
                self._fail("The headset's USB dongle is not plugged in. Plug it in.")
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

    def _reset(self) -> None:
        self._port.read(1 << 16)
        if self._overdue():
            self._ask(b"v", self._await_banner)

    def _ask(self, command: bytes, state: Callable[[], None]) -> None:
        self._reply = b""
        self._port.write(command)
        self._enter(state, _REPLY_SECONDS)

    def _whole_reply(self) -> bytes | None:
        self._reply = (self._reply + self._port.read(1 << 16))[-_MAX_REPLY_BYTES:]
        if b"Failure" in self._reply:
            self._fail(_BOARD_OFF)
        elif b"$$$" in self._reply:
            return self._reply
        elif self._overdue():
            self._fail(
                f"Nothing answers on {self._path}. Set the dongle's switch to GPIO 6 "
                "and the headset's to PC."
            )
        return None

    def _await_banner(self) -> None:
        banner = self._whole_reply()
        if banner is None:
            return
        has_daisy = b"On Daisy" in banner
        if b"OpenBCI V3" not in banner:
            self._fail(f"The device on {self._path} is not a Cyton. Check the port setting.")
        elif self._daisy and not has_daisy:
            self._fail("The headset has no Daisy board. Fit it, or set eight electrodes at most.")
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
        self._port.write(b"b")
        self._enter(self._stream, SILENCE_SECONDS)

    def _await_success(self) -> None:
        if self._whole_reply() is not None:
            self._configure()

    def _stream(self) -> np.ndarray | None:
        counts = self._parser.feed(self._port.read(1 << 16))
        if counts.shape[1]:
            self.fault = None
            self.lost_samples += int(np.isnan(counts[0]).sum())
            self._enter(self._stream, SILENCE_SECONDS)
            return counts[: len(self.ch_names)] * microvolts_per_count(self._gain)
        if self._overdue():
            self._fail("The headset is sending no EEG. Check its battery and move it closer.")
        return None


def _why_not_open(path: str, code: int | None) -> str:
    if code == errno.ENOENT:
        return f"The headset's USB dongle is not plugged in (no {path}). Plug it in."
    if code == errno.EACCES:
        return f"This account may not use {path}. Add it to the dialout group."
    if code in (errno.EBUSY, errno.EAGAIN):
        return f"Another program is using {path}. Close that program."
    return f"{path} is not a working serial port. Plug the dongle in again, or check the setting."
