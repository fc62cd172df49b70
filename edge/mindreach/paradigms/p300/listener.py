"""Cuts an epoch after each flash that was shown, and scores it."""

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from mindreach.events import Frame, Observation
from mindreach.paradigms.evoked.stream import LockedStream, observations_of
from mindreach.paradigms.p300.model import BIN_SECONDS, BIN_STARTS, P300Model
from mindreach.recordings.recording import Recording
from mindreach.scene import Stimulus
from mindreach.selection.evidence import Evidence, Trial
from mindreach.signal.filters import high_pass, low_pass
from mindreach.signal.quality import mains_notches

_BAND_HZ = (0.8, 12.0)
_POINTS = BIN_STARTS[:, None] + BIN_SECONDS * (np.arange(4) + 0.5) / 4
EPOCH_SECONDS = float(_POINTS.max())
_MAX_TRIAL_FLASHES = 150


def _sections(sfreq: float) -> np.ndarray:
    low, high = _BAND_HZ
    return np.concatenate([high_pass(low, sfreq), low_pass(4, high, sfreq), mains_notches(sfreq)])


def _epoch(stream: LockedStream, onset: float) -> np.ndarray:
    """(n_bins, n_channels) microvolts."""
    return stream.at(onset + _POINTS).mean(axis=1)


class FlashListener:
    """Each flash gives its evidence to the keys that it lit, once its epoch has arrived."""

    def __init__(self, channels: Sequence[str], model: P300Model | None) -> None:
        self._stream = LockedStream(channels, _sections)
        self._model = model
        self._n_options = 0
        self._withheld = False
        self._waiting: deque[Frame] = deque(maxlen=_MAX_TRIAL_FLASHES)
        self._heard: deque[tuple[Frame, np.ndarray]] = deque(maxlen=_MAX_TRIAL_FLASHES)

    def start(self, stimulus: Stimulus, n_options: int) -> None:
        self._n_options = n_options
        self._waiting.clear()
        self._heard.clear()

    def shown(self, frames: Sequence[Frame]) -> None:
        self._waiting.extend(frames)

    def hear(self, observation: Observation) -> list[Evidence]:
        self._stream.push(observation)
        evidence = []
        while self._waiting and self._waiting[0].at + EPOCH_SECONDS <= self._stream.end:
            flash, llr = self._waiting.popleft(), np.zeros(self._n_options)
            if flash.lit and flash.on_time:
                epoch = _epoch(self._stream, flash.at)
                self._heard.append((flash, epoch))
                llr[list(flash.lit)] = self._model.llr(epoch) if self._model else 0.0
            # A turn in which nothing flashed is like the last in which something did.
            self._withheld = not llr.any() if flash.lit else self._withheld
            evidence.append(Evidence(llr, flash.seconds, float(self._withheld)))
        return evidence

    def trial(self, option: int) -> Trial | None:
        if not self._heard:
            return None
        is_target = [option in flash.lit for flash, _ in self._heard]
        return Trial(np.array([epoch for _, epoch in self._heard]), np.array(is_target, float))


def epochs_of(recording: Recording, onsets: Sequence[float]) -> Iterator[np.ndarray]:
    """One for each of these rising times, by the live path. It is NaN beyond the file's ends."""
    stream, waiting = LockedStream(recording.ch_names, _sections), deque(onsets)
    for observation in observations_of(recording):
        stream.push(observation)
        while waiting and waiting[0] + EPOCH_SECONDS <= stream.end:
            yield _epoch(stream, waiting.popleft())
    for onset in waiting:
        yield _epoch(stream, onset)
