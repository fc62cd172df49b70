"""Lab Streaming Layer: EEG in from a collector, and commands and cues out to any client.

LSL finds streams by multicast and serves them to anyone who asks, so both are off by default.
"""

import contextlib
import importlib.util
import os
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from mindreach.clock import Clock
from mindreach.errors import DeviceError
from mindreach.headsets.headset import NO_EEG, Cause, HeadsetError
from mindreach.headsets.threaded import GIVE_UP_SECONDS, ThreadedHeadset
from mindreach.signal.montage import canonical_name

_MICROVOLTS = {"v": 1e6, "volts": 1e6, "0": 1e6, "mv": 1e3, "millivolts": 1e3, "-3": 1e3}
_BUFFER_SECONDS = 2
_WAIT_SECONDS = 0.1


def load_lsl() -> ModuleType:
    """The ``pylsl`` module, or a DeviceError that says how to get it."""
    # pylsl's ARM wheel has no library in it; mne-lsl's has, and is never imported.
    carrier = importlib.util.find_spec("mne_lsl")
    if carrier and carrier.origin:
        for library in Path(carrier.origin).parent.rglob("liblsl*.so*"):
            os.environ.setdefault("PYLSL_LIB", str(library))
    try:
        return importlib.import_module("pylsl")
    except (ImportError, RuntimeError, OSError):
        raise DeviceError("Lab Streaming Layer did not load. Run `pip install '.[lsl]'`.") from None


class LslHeadset(ThreadedHeadset):
    """The EEG stream called ``name``, from a collector on this computer or another."""

    can_abandon_thread = True  # inlets share nothing

    def __init__(self, name: str, ch_names: Sequence[str], sfreq: float, clock: Clock) -> None:
        super().__init__(ch_names, sfreq, clock)
        self._lsl = load_lsl()
        self._name = name

    def _stream(self) -> None:
        found = self._lsl.resolve_byprop("name", self._name, timeout=1.0)
        if not found:
            raise HeadsetError(
                Cause.SERVICE, f"There is no LSL stream called {self._name}. Start its program."
            )
        if abs(found[0].nominal_srate() - self.sfreq) > 0.01:
            rate = f"{found[0].nominal_srate():g}"
            raise HeadsetError(
                Cause.SETUP, f"{self._name} runs at {rate} Hz. Set headset.sfreq = {rate}."
            )
        inlet = self._lsl.StreamInlet(found[0], max_buflen=_BUFFER_SECONDS, recover=False)
        try:
            picks, gains = self._columns(inlet.info(timeout=2.0))
            with contextlib.suppress(RuntimeError, TimeoutError):
                inlet.time_correction(timeout=2.0)  # only the first comparison of clocks takes time
            heard_at = self._clock.now()
            while self._carry_on():
                # A pull of a chunk would wait out its timeout, and so hide when samples came.
                first, stamp = inlet.pull_sample(timeout=_WAIT_SECONDS)
                if first is not None:
                    rest, stamps = inlet.pull_chunk(timeout=0.0)
                    heard_at = self._clock.now()
                    samples = np.array([first, *rest], float).T[picks] * gains
                    self._deliver(samples, age=self._age(inlet, [stamp, *stamps][-1]))
                elif self._clock.now() - heard_at > GIVE_UP_SECONDS:
                    raise HeadsetError(NO_EEG.cause, NO_EEG.message)
        except (RuntimeError, TimeoutError):
            raise HeadsetError(
                Cause.SERVICE, f"The LSL stream {self._name} was lost. Start its program."
            ) from None
        finally:
            inlet.close_stream()

    def _age(self, inlet: Any, stamp: float) -> float:
        """Seconds since a sample was stamped, which takes the network's delay out of its time.

        It is 0 until LSL has compared the two clocks, and for stamps on some other clock.
        """
        try:
            correction = inlet.time_correction(timeout=0.0)
        except (RuntimeError, TimeoutError):
            return 0.0
        age = float(self._lsl.local_clock() - stamp - correction)
        return age if 0 < age < _BUFFER_SECONDS else 0.0

    def _columns(self, info: Any) -> tuple[list[int], np.ndarray]:
        """Each electrode's column, and (n_channels, 1) factors to microvolts.

        A stream that names no electrodes is taken in the order of the settings.
        """
        labels, units = [], []
        channel = info.desc().child("channels").child("channel")
        for _ in range(info.channel_count()):
            labels.append(canonical_name(channel.child_value("label")))
            units.append(channel.child_value("unit").lower())
            channel = channel.next_sibling()
        if not any(labels) and len(labels) == len(self.ch_names):
            labels = list(self.ch_names)
        if missing := [name for name in self.ch_names if name not in labels]:
            raise HeadsetError(
                Cause.SETUP,
                f"{self._name} has no {', '.join(missing)}. Correct headset.electrodes.",
            )
        picks = [labels.index(name) for name in self.ch_names]
        return picks, np.array([[_MICROVOLTS.get(units[pick], 1.0)] for pick in picks])


class LslOutlet:
    """A stream of markers, such as ``command:left`` and ``cue:rest``; never EEG or typed text."""

    def __init__(self, name: str) -> None:
        lsl = load_lsl()
        self._outlet = lsl.StreamOutlet(lsl.StreamInfo(name, "Markers", 1, 0, "string", name))

    def send(self, marker: str) -> None:
        self._outlet.push_sample([marker])
