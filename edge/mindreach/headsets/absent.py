"""The headset that is not there."""

from mindreach.headsets.headset import Cause, Chunk, HeadsetFault


class AbsentHeadset:
    """Stands for a headset that could not be set up, so that the rest can start and say why."""

    def __init__(self, ch_names: tuple[str, ...], reason: str) -> None:
        self.ch_names = ch_names
        self.sfreq = 250.0
        self.fault: HeadsetFault | None = HeadsetFault(Cause.SETUP, reason)
        self.lost_samples = 0
        self.finished = False
        self.battery: int | None = None
        self.poor_contact: tuple[str, ...] = ()

    def read(self) -> Chunk:
        return Chunk.empty(len(self.ch_names))

    def close(self) -> None:
        """There is nothing to let go of."""
