"""A Cyton and its dongle on a pseudo-terminal, with the faults that real ones have."""

import math
from collections.abc import Callable

import numpy as np

from mindreach.clock import Clock
from mindreach.headsets.cyton_packets import (
    DEFAULT_GAIN,
    FULL_SCALE_COUNTS,
    GAINS,
    INPUT_NAMES,
    PACKET_BYTES,
    PACKETS_PER_SECOND,
    encode_packets,
    microvolts_per_count,
)
from mindreach_arm.emulators.wire import Wire

_BOOT_SECONDS = 0.5


class CytonEmulator:
    """A Cyton that speaks the real serial protocol on ``port``.

    ``source(n)`` gives the next (8, n) microvolts, or a Daisy's (16, n). Nothing happens between
    calls to ``pump``, so it runs on any clock. Set the public attributes to cause faults.
    """

    def __init__(self, source: Callable[[int], np.ndarray], clock: Clock, daisy: bool = False):
        self.powered = True
        self.out_of_range = False
        self.burst_seconds = 0.0
        self.packets_to_drop = 0
        self.drift = 0.0
        """How fast its crystal runs: 1e-4 is 100 ppm fast. Set it before streaming."""
        self.streaming = False
        self.received = b""
        self._source = source
        self._clock = clock
        self._has_daisy = daisy
        self._uses_daisy = daisy
        self._wire = Wire(clock, name="cyton")
        self.port = self._wire.port
        self._banner_at: float | None = None
        self._started_at = 0.0
        self._sent = 0
        self._unsent = np.empty((8, 0))
        self._gains = np.full((16, 1), DEFAULT_GAIN)
        self._setting = b""

    def plug_in(self) -> None:
        self._wire.plug_in()

    def unplug(self) -> None:
        self._wire.unplug()

    def close(self) -> None:
        self._wire.close()

    def send(self, data: bytes) -> None:
        """Like a real dongle, drops what a host that is not reading has no room for."""
        self._wire.to_host(data)

    def sample_times(self, indices: np.ndarray) -> np.ndarray:
        """When the samples with these places in the present stream were truly taken, in seconds.

        A Daisy's banks average overlapping pairs of conversions, centred on the even packet.
        """
        packets = indices * self._packets_per_sample
        return self._started_at + (packets + 1) / self._packets_per_second

    def source_times(self, n: int) -> np.ndarray:
        """From inside ``source(n)``: the (n,) true times of the samples that it is asked for."""
        first = (self._sent + self._unsent.shape[1]) // self._packets_per_sample
        return self.sample_times(first + np.arange(n))

    @property
    def _packets_per_sample(self) -> int:
        return 2 if self._uses_daisy else 1

    @property
    def _packets_per_second(self) -> float:
        return PACKETS_PER_SECOND * (1 + self.drift)

    def pump(self) -> None:
        """Answer the host, and send the packets that are due."""
        if not self.powered:
            self.streaming = False
        for command in self._wire.from_host():
            self._obey(bytes([command]))
        if self._banner_at is not None and self._clock.now() >= self._banner_at:
            self._banner_at = None
            self.send(self._banner())
        if self.streaming:
            self._stream()

    def _obey(self, command: bytes) -> None:
        self.received = (self.received + command)[-1024:]
        if not self.powered or self.out_of_range:
            self.send(b"Failure: Communications timeout - Device failed to poll Host$$$")
        elif self._setting or command == b"x":
            self._set_channel(command)
        elif command == b"v":
            self._gains[:] = DEFAULT_GAIN
            self.streaming = False
            self._uses_daisy = self._has_daisy
            self._banner_at = self._clock.now() + _BOOT_SECONDS
        elif command == b"b":
            self.streaming = True
            self._started_at = self._clock.now()
            self._sent = 0
            self._unsent = np.empty((8, 0))
        elif command == b"s":
            self.streaming = False
        elif command == b"c" and self._uses_daisy:
            self._uses_daisy = False
            self.send(b"daisy removed$$$")
        elif command == b"d":
            self.send(b"updating channel settings to default$$$")

    def _set_channel(self, byte: bytes) -> None:
        self._setting += byte
        if len(self._setting) == len(b"x1060110X"):
            text = self._setting.decode("latin-1")
            self._setting = b""
            if text[1] in INPUT_NAMES and text[3] in "0123456" and text[-1] == "X":
                self._gains[INPUT_NAMES.index(text[1])] = GAINS[int(text[3])]
                self.send(f"Success: Channel set for {INPUT_NAMES.index(text[1]) + 1}$$$".encode())
            else:
                self.send(b"Failure: Err: 9th char not X$$$")

    def _banner(self) -> bytes:
        daisy = b"On Daisy ADS1299 Device ID: 0x3E\n" if self._has_daisy else b""
        return (
            b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n"
            + daisy
            + b"LIS3DH Device ID: 0x33\nFirmware: v3.1.2\n$$$"
        )

    def _stream(self) -> None:
        due = int((self._clock.now() - self._started_at) * self._packets_per_second) - self._sent
        if due < max(1, self.burst_seconds * PACKETS_PER_SECOND):
            return
        if (lacking := due - self._unsent.shape[1]) > 0:
            converted = self._convert(math.ceil(lacking / self._packets_per_sample))
            self._unsent = np.concatenate([self._unsent, converted], axis=1)
        counts, self._unsent = np.split(self._unsent, [due], axis=1)
        packets = encode_packets(self._sent, counts)
        self._sent += due
        dropped = min(self.packets_to_drop, due)
        self.packets_to_drop -= dropped
        if not self.out_of_range:
            self.send(packets[dropped * PACKET_BYTES :])

    def _convert(self, n_samples: int) -> np.ndarray:
        """The next samples as (8, n_packets) counts. A Daisy's bank goes before the board's."""
        microvolts = self._source(n_samples)
        counts = np.rint(microvolts * self._gains[: len(microvolts)] / microvolts_per_count(1))
        counts = np.clip(counts, -FULL_SCALE_COUNTS, FULL_SCALE_COUNTS)
        if self._uses_daisy:
            return np.stack([counts[8:], counts[:8]], axis=-1).reshape(8, -1)
        return counts[:8]
