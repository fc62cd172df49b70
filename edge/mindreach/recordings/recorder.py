"""Keeps the live stream from a given time on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mindreach.recordings.recording import Event, Recording

_LOOK_BACK_SECONDS = 5


class Recorder:
    def __init__(self, sfreq: float, ch_names: tuple[str, ...]) -> None:
        self._sfreq, self._ch_names = sfreq, ch_names
        self._chunks: list[np.ndarray] = []
        self._first_sample = self._n_samples = 0
        self._started_at: float | None = None

    def push(self, samples: np.ndarray) -> None:
        if samples.shape[1]:
            self._chunks.append(samples)
            self._n_samples += samples.shape[1]
        while self._started_at is None and len(self._chunks) > 1:
            oldest = self._chunks[0].shape[1]
            if self._n_samples - oldest < _LOOK_BACK_SECONDS * self._sfreq:
                break
            del self._chunks[0]
            self._first_sample += oldest
            self._n_samples -= oldest

    def start(self, t: float) -> None:
        """``t``, in seconds of the stream, may be a little in the past."""
        self._started_at = t

    def finish(self, events: Sequence[Event]) -> Recording:
        """``events`` are timed from the start of the recording."""
        assert self._started_at is not None
        skip = max(0, round(self._started_at * self._sfreq) - self._first_sample)
        samples = np.concatenate(self._chunks, axis=1)[:, skip:]
        self._started_at = None
        recording = Recording.from_array("The calibration", samples, self._sfreq, self._ch_names)
        return replace(recording, events=tuple(events))
