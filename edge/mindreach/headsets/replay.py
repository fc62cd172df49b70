"""Replay: a recording as just another headset."""

import numpy as np

from mindreach.clock import Clock
from mindreach.headsets.headset import Chunk, HeadsetFault
from mindreach.recordings.recording import Recording


class Replay:
    """A recording, played from the first ``read`` at the speed it was made."""

    def __init__(self, recording: Recording, clock: Clock) -> None:
        self.ch_names = recording.ch_names
        self.sfreq = recording.sfreq
        self.fault: HeadsetFault | None = None
        self.lost_samples = 0
        self.finished = False
        self.battery: int | None = None
        self.poor_contact: tuple[str, ...] = ()
        self._clock = clock
        self._chunks = recording.chunks()
        self._pending = np.empty((len(self.ch_names), 0))
        self._started_at: float | None = None
        self._played = 0

    def read(self) -> Chunk:
        now = self._clock.now()
        if self._started_at is None:
            self._started_at = now
        due = int((now - self._started_at) * self.sfreq) - self._played
        while self._pending.shape[1] < due and not self.finished:
            piece = next(self._chunks, None)
            if piece is None:
                self.finished = True
            else:
                self._pending = np.concatenate([self._pending, piece], axis=1)
        samples, self._pending = np.split(self._pending, [due], axis=1)
        counts = self._played + np.arange(1, samples.shape[1] + 1)
        chunk = Chunk(samples, np.minimum(self._started_at + counts / self.sfreq, now))
        self._played += len(counts)
        self.lost_samples += chunk.n_lost
        return chunk

    def close(self) -> None:
        self._chunks = iter(())
