"""A headset whose library blocks: it connects and reads in a thread, and tries again for ever."""

import queue
import threading
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from mindreach.clock import Clock
from mindreach.errors import DeviceError
from mindreach.headsets.headset import SILENCE_SECONDS

RETRY_SECONDS = 0.5
GIVE_UP_SECONDS = 2.0  # of silence, before the connection is made anew
NO_EEG = "The headset is sending no EEG. Check its battery and move it closer."
_CLOSE_SECONDS = 10.0
_MAX_WAITING_CHUNKS = 20_000


class Refused(DeviceError):
    """Trying again soon would not help, and may use up a licence."""


class ThreadedHeadset(ABC):
    retry_seconds, refused_retry_seconds = RETRY_SECONDS, 30.0

    def __init__(self, ch_names: Sequence[str], sfreq: float, clock: Clock) -> None:
        self.ch_names, self.sfreq = tuple(ch_names), sfreq
        self.fault: str | None = "Connecting to the headset."
        self.lost_samples, self.finished = 0, False
        self.battery: int | None = None
        self.poor_contact: tuple[str, ...] = ()
        self._clock, self._heard_at = clock, clock.now()
        self._closing = threading.Event()
        self._news: queue.SimpleQueue[np.ndarray | str] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._keep_trying, name="headset", daemon=True)

    def read(self) -> np.ndarray:
        if self._thread.ident is None:
            self._thread.start()
        chunks = [np.empty((len(self.ch_names), 0))]
        while not self._news.empty():
            news = self._news.get()
            if isinstance(news, str):
                self.fault = news
                break  # the caller must see the fault between what came before and after it
            chunks.append(news)
            self.fault, self._heard_at = None, self._clock.now()
        if not self.fault and self._clock.now() - self._heard_at > SILENCE_SECONDS:
            self.fault = NO_EEG
        samples = np.concatenate(chunks, axis=1)
        self.lost_samples += int(np.isnan(samples[0]).sum())
        return samples

    def close(self) -> None:
        self._closing.set()
        if self._thread.ident is not None:
            self._thread.join(_CLOSE_SECONDS)

    @abstractmethod
    def _stream(self) -> None:
        """Connects and delivers until closing; raises DeviceError, having let go of the device."""

    def _deliver(self, samples: np.ndarray, lost_before: np.ndarray | None = None) -> None:
        if lost_before is not None and lost_before.any():
            places = np.repeat(np.arange(len(lost_before)), lost_before)
            samples = np.insert(samples.astype(float), places, np.nan, axis=1)
        if self._news.qsize() < _MAX_WAITING_CHUNKS:
            self._news.put(samples)

    def _report(self, fault: str) -> None:
        self._news.put(fault)

    def _keep_trying(self) -> None:
        while not self._closing.is_set():
            pause = self.retry_seconds
            try:
                self._stream()
            except DeviceError as error:
                self._report(str(error))
                pause = self.refused_retry_seconds if isinstance(error, Refused) else pause
            except Exception as error:  # a dead thread would be a silent failure
                self._report(f"The headset's driver failed ({type(error).__name__}). Reconnecting.")
            self._closing.wait(pause)


class LossCounter:
    """Missing samples, from a counter that goes up by ``step`` and turns over at ``turn``."""

    def __init__(self, turn: int, step: int = 1, samples_per_count: int = 1) -> None:
        self._turn, self._step, self._samples_per_count = turn, step, samples_per_count
        self._last: float | None = None

    def lost_before(self, counter: np.ndarray) -> np.ndarray:
        first = counter[0] - self._step if self._last is None else self._last
        steps = np.diff(counter, prepend=first) % self._turn // self._step
        self._last = counter[-1]
        return np.maximum(steps - 1, 0).astype(int) * self._samples_per_count
