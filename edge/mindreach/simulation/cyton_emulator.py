"""A Cyton and its dongle on a pseudo-terminal, with the faults that real ones have."""

import math
from collections.abc import Callable

import numpy as np

from mindreach.clock import Clock
from mindreach.headsets.cyton_packets import PACKET_BYTES, PACKETS_PER_SECOND, encode_packets
from mindreach.simulation.cyton_amplifier import Amplifier
from mindreach.simulation.cyton_dongle import DongleRadio
from mindreach_arm.emulators.wire import Wire

_BOOT_SECONDS = 0.5
_INPUTS = "12345678QWERTYUI"
_OFF_KEYS = b"12345678qwertyui"
_SETTING_BYTES = {b"x": 9, b"z": 5}
_SETTING_SECONDS = 1.0
_TOO_SLOW = b"Timeout processing multi byte message - please send all commands at once as of v2"


class CytonEmulator:
    """A Cyton that speaks the real serial protocol on ``port``.

    ``source(n)`` gives the next (n_electrodes, n) microvolts of EEG, to which ``amplifier`` adds
    each electrode's offset. Nothing happens between calls to ``pump``, so it runs on any clock.
    Set the public attributes, here and on ``amplifier`` and ``radio``, to cause faults.
    """

    def __init__(self, source: Callable[[int], np.ndarray], clock: Clock, daisy: bool = False):
        self.powered = True
        self.out_of_range = False
        self.hung = False
        """Its radio still polls, as when the processor is left waiting for new firmware."""
        self.firmware = 3
        """Version 1 confirms no setting, and its banner names no version."""
        self.amplifier = Amplifier()
        self.radio = DongleRadio(clock, lambda: self.powered and not self.out_of_range)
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
        self._setting = b""
        self._setting_began = 0.0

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
            self._reset()
        from_host = self._wire.from_host()
        self.received = (self.received + from_host)[-1024:]
        commands, reply = self.radio.take(from_host)
        if reply:
            self.send(reply)
        if self.hung:
            return
        if self._setting and self._clock.now() > self._setting_began + _SETTING_SECONDS:
            self._setting = b""
            self._confirm(_TOO_SLOW)
        for command in commands:
            self._obey(bytes([command]))
        if self._banner_at is not None and self._clock.now() >= self._banner_at:
            self._banner_at = None
            self._transmit(self._banner())
        if self.streaming:
            self._stream()

    def _reset(self) -> None:
        self.amplifier.reset()
        self.streaming = False
        self._uses_daisy = self._has_daisy
        self._setting = b""

    def _obey(self, command: bytes) -> None:
        if self._setting or command in _SETTING_BYTES:
            self._gather_setting(command)
        elif command == b"v":
            self._reset()
            self._banner_at = self._clock.now() + _BOOT_SECONDS
        elif command == b"b":
            self._start()
        elif command == b"s":
            self.streaming = False
        elif command == b"c" and self._uses_daisy:
            self._uses_daisy = False
            for index in range(8, 16):
                self.amplifier.switch_off(index)
            self._transmit(b"daisy removed\r\n" if self.firmware == 1 else b"daisy removed$$$")
        elif command == b"d":
            self.amplifier.reset()
            self._confirm(b"updating channel settings to default")
        elif command in _OFF_KEYS:
            self.amplifier.switch_off(_OFF_KEYS.index(command))

    def _start(self) -> None:
        self.streaming = True
        self._started_at = self._clock.now()
        self._sent = 0
        self._unsent = np.empty((8, 0))

    def _gather_setting(self, byte: bytes) -> None:
        if not self._setting:
            self._setting_began = self._clock.now()
        self._setting += byte
        latch, length = self._setting[:1].upper(), _SETTING_BYTES[self._setting[:1]]
        if byte != latch and len(self._setting) < length:
            return
        text, self._setting = self._setting.decode("latin-1"), b""
        if len(text) < length:
            self._confirm(b"Failure: too few chars")
        elif byte != latch:
            self._confirm(b"Failure: Err: %dth char not %s" % (length, latch))
        else:
            self._apply(text[0], max(_INPUTS.find(text[1]), 0), text[2:-1])

    def _apply(self, kind: str, index: int, fields: str) -> None:
        if kind == "x":
            self.amplifier.set_input(index, fields)
            self._confirm(b"Success: Channel set for %d" % (index + 1))
        else:
            self.amplifier.current_on_p[index] = fields[0] == "1"
            self.amplifier.current_on_n[index] = fields[1] == "1"
            self._confirm(b"Success: Lead off set for %d" % (index + 1))
        if self.streaming:
            self._start()  # the firmware stops the converter for any setting

    def _confirm(self, words: bytes) -> None:
        if self.firmware > 1 and not self.streaming:
            self._transmit(words + b"$$$")

    def _transmit(self, data: bytes) -> None:
        if self.radio.reaches_board:
            self.send(data)

    def _banner(self) -> bytes:
        daisy = b"On Daisy ADS1299 Device ID: 0x3E\n" if self._has_daisy else b""
        version = b"Firmware: v3.1.2\n" if self.firmware > 1 else b""
        return (
            b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n"
            + daisy
            + b"LIS3DH Device ID: 0x33\n"
            + version
            + b"$$$"
        )

    def _stream(self) -> None:
        due = int((self._clock.now() - self._started_at) * self._packets_per_second) - self._sent
        if due < max(1, self.burst_seconds * PACKETS_PER_SECOND):
            return
        if (lacking := due - self._unsent.shape[1]) > 0:
            converted = self._convert(math.ceil(lacking / self._packets_per_sample))
            self._unsent = np.concatenate([self._unsent, converted], axis=1)
        counts, self._unsent = self._unsent[:, :due], self._unsent[:, due:]
        packets = encode_packets(self._sent, counts)
        self._sent += due
        dropped = min(self.packets_to_drop, due)
        self.packets_to_drop -= dropped
        self._transmit(packets[dropped * PACKET_BYTES :])

    def _convert(self, n_samples: int) -> np.ndarray:
        """The next samples as (8, n_packets) counts. A Daisy's bank goes before the board's."""
        first = self._sent + self._unsent.shape[1]
        packets = first + np.arange(n_samples) * self._packets_per_sample
        eeg = self._source(n_samples)

        def at(conversions: np.ndarray) -> np.ndarray:
            # The first conversion of a stream is read before the chip has made it.
            return self.amplifier.convert(eeg, conversions) * (conversions > 0)

        if not self._uses_daisy:
            return at(packets)[:8]
        before, even, odd = at(packets - 1), at(packets), at(packets + 1)
        banks = [(before + even)[8:] // 2, (even + odd)[:8] // 2]
        return np.stack(banks, axis=-1).reshape(8, -1)
