"""The headset that the settings name. One that fails is never swapped for another."""

from mindreach.clock import Clock
from mindreach.headsets.cyton import Cyton
from mindreach.headsets.headset import Headset
from mindreach.store.settings import Settings


def open_headset(settings: Settings, clock: Clock, port: str | None = None) -> Headset:
    headset = settings.headset
    port, electrodes = port or headset.port, headset.electrodes
    if headset.kind == "brainflow":
        from mindreach.headsets.brainflow_board import BrainFlowBoard

        return BrainFlowBoard(
            headset.board, "" if port == "auto" else port, headset.address, electrodes, clock
        )
    if headset.kind == "emotiv":
        from mindreach.headsets.emotiv import Emotiv

        return Emotiv(settings.emotiv, electrodes, headset.sfreq or 128, clock)
    if headset.kind == "lsl":
        from mindreach.headsets.lsl import LslHeadset

        return LslHeadset(settings.lsl.eeg_stream, electrodes, headset.sfreq or 250, clock)
    return Cyton(port, electrodes, clock, headset.gain)
