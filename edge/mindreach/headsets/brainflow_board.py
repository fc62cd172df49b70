"""The Ganglion and BrainFlow's other boards."""

import contextlib
import platform
import time
from collections.abc import Sequence
from types import ModuleType

from mindreach.clock import Clock
from mindreach.errors import DeviceError
from mindreach.headsets.headset import NO_EEG, Cause, HeadsetError
from mindreach.headsets.threaded import GIVE_UP_SECONDS, LossCounter, ThreadedHeadset
from mindreach.locale import N_

_POLL_SECONDS = 0.02
# Turn and step of the packet counter, and samples a packet. Other boards' losses go uncounted.
_COUNTERS = {
    "cyton": (256, 1, 1),
    "synthetic": (256, 1, 1),
    "cyton_daisy": (256, 2, 1),
    "ganglion": (100, 1, 2),
    "ganglion_native": (100, 1, 2),
}
_FAULTS = {
    "UNABLE_TO_OPEN_PORT_ERROR": (
        Cause.UNPLUGGED,
        N_("The headset's dongle is unplugged or in use. Check it."),
    ),
    "INVALID_ARGUMENTS_ERROR": (
        Cause.SETUP,
        "This board needs more to find it. Set headset.port or its address.",
    ),
}
_NOT_READY = (
    Cause.NOT_ANSWERING,
    N_("The headset is not answering. Switch it on and check its battery."),
)


def load_brainflow() -> ModuleType:
    """BrainFlow's ``board_shim``, with its log off, or a DeviceError that says how to get it."""
    try:
        from brainflow import board_shim

        board_shim.BoardShim.disable_board_logger()
    except ImportError:
        raise DeviceError("BrainFlow is not installed. Run `pip install '.[brainflow]'`.") from None
    except OSError:
        raise DeviceError(
            f"BrainFlow's library cannot load on {platform.machine()}: its wheel is for "
            'x86-64 only. Build BrainFlow from source, or for a Cyton set kind = "cyton".'
        ) from None
    return board_shim


class BrainFlowBoard(ThreadedHeadset):
    """Any EEG board that BrainFlow drives; ``board`` is its name there, such as "ganglion".

    BrainFlow's time stamps are the wall clock on arrival, so they only tell how long a sample
    waited for our poll. It allows one session a board, so a hung call is never abandoned.
    """

    def __init__(
        self, board: str, port: str, address: str, ch_names: Sequence[str], clock: Clock
    ) -> None:
        self._library = load_brainflow()
        name = board.lower().removesuffix("_board")
        shim = self._library.BoardShim
        known = self._library.BoardIds.__members__
        try:
            self._id = known[f"{name.upper()}_BOARD"].value
            self._rows = shim.get_eeg_channels(self._id)[: len(ch_names)]
        except (KeyError, self._library.BrainFlowError):
            raise DeviceError(
                f"BrainFlow has no EEG board called {board}. Try ganglion or ganglion_native."
            ) from None
        if len(self._rows) < len(ch_names):
            raise DeviceError(
                f"A {name} has {len(self._rows)} inputs, but headset.electrodes names "
                f"{len(ch_names)}. List the electrode on each input."
            )
        self._counter = _COUNTERS.get(name)
        self._stamp_row = shim.get_timestamp_channel(self._id)
        super().__init__(ch_names, shim.get_sampling_rate(self._id), clock, name in _COUNTERS)
        self._parameters = self._library.BrainFlowInputParams()
        self._parameters.serial_port = port
        self._parameters.mac_address = address

    def _stream(self) -> None:
        error_class = self._library.BrainFlowError
        board = self._library.BoardShim(self._id, self._parameters)
        try:
            board.prepare_session()
            board.start_stream()
            losses = LossCounter(*self._counter) if self._counter else None
            heard_at = self._clock.now()
            polled_at = time.monotonic()
            while self._carry_on(_POLL_SECONDS):
                polled_before, polled_at = polled_at, time.monotonic()
                data = board.get_board_data()
                if data.shape[1]:
                    heard_at = self._clock.now()
                    lost_before = losses.lost_before(data[0]) if losses else None
                    waited = _waited(data[self._stamp_row, -1], polled_before)
                    self._deliver(data[self._rows], lost_before, waited)
                elif self._clock.now() - heard_at > GIVE_UP_SECONDS / 2:
                    # BrainFlow raises nothing for a lost board, and spins on a pulled dongle.
                    raise HeadsetError(NO_EEG.cause, NO_EEG.message)
        except error_class as error:
            code = self._library.BrainFlowExitCodes(error.exit_code).name
            raise HeadsetError(*_FAULTS.get(code, _NOT_READY)) from None
        finally:
            with contextlib.suppress(error_class):
                board.release_session()


def _waited(stamp: float, polled_before: float) -> float:
    """Seconds since a wall-clock ``stamp``, or 0 if that is not since the monotonic time given.

    The wall clock may be set at any moment, and some boards stamp by a clock of their own.
    """
    waited = time.time() - float(stamp)
    return waited if 0 < waited <= time.monotonic() - polled_before else 0.0
