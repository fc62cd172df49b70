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
from mindreach.headsets.lsl_channels import Channel, StreamDescription, find_columns
from mindreach.headsets.threaded import GIVE_UP_SECONDS, ThreadedHeadset
from mindreach.signal.units import microvolts_per_stream_unit

_OWN_CONFIGS = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
_MAX_NAMESAKES = 32
_BUFFER_SECONDS = 2
_WAIT_SECONDS = 0.1


def load_lsl() -> ModuleType:
    """The ``pylsl`` module, or a DeviceError that says how to get it."""
    # pylsl's ARM wheel has no library in it; mne-lsl's has, and is never imported.
    carrier = importlib.util.find_spec("mne_lsl")
    if carrier and carrier.origin:
        for library in Path(carrier.origin).parent.rglob("liblsl*.so*"):
            os.environ.setdefault("PYLSL_LIB", str(library))
    if not any(os.access(Path(path).expanduser(), os.R_OK) for path in _OWN_CONFIGS):
        os.environ.setdefault("LSLAPICFG", str(Path(__file__).with_name("lsl_api.cfg")))
    try:
        return importlib.import_module("pylsl")
    except (ImportError, RuntimeError, OSError):
        raise DeviceError("Lab Streaming Layer did not load. Run `pip install '.[lsl]'`.") from None


class LslHeadset(ThreadedHeadset):
    """The EEG stream called ``name``, from a collector on this computer or another.

    ``columns``, from 1, and ``unit`` stand in for what the stream says of its channels.
    """

    can_abandon_thread = True  # inlets share nothing

    def __init__(
        self,
        name: str,
        ch_names: Sequence[str],
        sfreq: float,
        clock: Clock,
        columns: Sequence[int] = (),
        unit: str = "auto",
    ) -> None:
        if columns and len(columns) != len(ch_names):
            raise DeviceError(
                f"lsl.columns lists {len(columns)}, but headset.electrodes names {len(ch_names)}. "
                "Give one column for each electrode."
            )
        super().__init__(ch_names, sfreq, clock)
        self._lsl = load_lsl()
        self._name = name
        self._given_columns = columns
        self._unit = unit
        self._source: tuple[str, str] | None = None

    def _find(self) -> Any:
        # It waits for all that have the name: muselsl gives its EEG and its motion the same one.
        found = self._lsl.resolve_byprop("name", self._name, minimum=_MAX_NAMESAKES, timeout=1.0)
        if not found:
            raise HeadsetError(
                Cause.SERVICE, f"There is no LSL stream called {self._name}. Start its program."
            )
        found = [info for info in found if info.type().lower() == "eeg"] or found
        at_rate = [info for info in found if abs(info.nominal_srate() - self.sfreq) <= 0.01]
        if not at_rate:
            rate = f"{found[0].nominal_srate():g}"
            raise HeadsetError(
                Cause.SETUP, f"{self._name} runs at {rate} Hz. Set headset.sfreq = {rate}."
            )
        found = [info for info in at_rate if _source_of(info) == self._source] or at_rate
        if len(found) > 1:
            # Someone else's headset must never speak for this patient.
            hosts = ", ".join(sorted({info.hostname() for info in found}))
            raise HeadsetError(
                Cause.SETUP,
                f"Several LSL streams are called {self._name}, on {hosts}. Give this patient's a "
                "name of its own, and set lsl.eeg_stream.",
            )
        self._source = _source_of(found[0])
        return found[0]

    def _stream(self) -> None:
        inlet = self._lsl.StreamInlet(self._find(), max_buflen=_BUFFER_SECONDS, recover=False)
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
        """Each electrode's column, and (n_channels, 1) factors to microvolts."""
        stream = _described(info)
        picks = find_columns(stream, self.ch_names, self._given_columns)
        units = [stream.channels[i].unit if self._unit == "auto" else self._unit for i in picks]
        return picks, np.array([[microvolts_per_stream_unit(unit)] for unit in units])


def _source_of(info: Any) -> tuple[str, str]:
    return info.hostname(), info.source_id()


def _described(info: Any) -> StreamDescription:
    channels = []
    channel = info.desc().child("channels").child("channel")
    for _ in range(info.channel_count()):
        channels.append(Channel(*map(channel.child_value, ("label", "unit", "type"))))
        channel = channel.next_sibling()
    model = info.desc().child("acquisition").child_value("model")
    return StreamDescription(info.name(), tuple(channels), info.source_id(), model)


class LslOutlet:
    """A stream of markers, such as ``command:left`` and ``cue:rest``; never EEG or typed text."""

    def __init__(self, name: str) -> None:
        lsl = load_lsl()
        self._outlet = lsl.StreamOutlet(lsl.StreamInfo(name, "Markers", 1, 0, "string", name))

    def send(self, marker: str) -> None:
        self._outlet.push_sample([marker])
