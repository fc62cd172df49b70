"""A recording, played at the speed it was made."""

import numpy as np

from mindreach.clock import Clock
from mindreach.recordings.recording import Recording


class Replay:
    def __init__(self, recording: Recording, clock: Clock) -> None:
        self.ch_names, self.sfreq = recording.ch_names, recording.sfreq
        self.fault: str | None = None
        self.lost_samples = 0
        self.finished = False
        self.battery: int | None = None
        self.poor_contact: tuple[str, ...] = ()
        self._clock = clock
        self._chunks = recording.chunks()
        self._pending = np.empty((len(self.ch_names), 0))
        self._started_at: float | None = None
        self._played = 0

    def read(self) -> np.ndarray:
        if self._started_at is None:
            self._started_at = self._clock.now()
        due = int((self._clock.now() - self._started_at) * self.sfreq) - self._played
        while self._pending.shape[1] < due and not self.finished:
            chunk = next(self._chunks, None)
            if chunk is None:
                self.finished = True
            else:
                self._pending = np.concatenate([self._pending, chunk], axis=1)
        samples, self._pending = np.split(self._pending, [due], axis=1)
        self._played += samples.shape[1]
        self.lost_samples += int(np.isnan(samples[0]).sum())
        return samples

    def close(self) -> None:
        self._chunks = iter(())
