"""Fits the eyes-closed switch: where, and by how much, this person's alpha rises."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from mindreach.paradigms.alpha_switch import SWITCH
from mindreach.paradigms.alpha_switch.classifier import (
    EYES_CLOSED,
    SWITCH_FEATURES,
    SWITCH_HOPS,
    alpha_levels,
    switch_probability,
)
from mindreach.paradigms.calibration import validation
from mindreach.paradigms.calibration.fitting import explained, on_sound_channels
from mindreach.paradigms.calibration.trials import EpochLog, EpochReader
from mindreach.paradigms.classes import ClassLabels
from mindreach.recordings.recording import Recording
from mindreach.signal.montage import positions
from mindreach.store.bundle import Bundle

_TYPICAL_RISE = 1.25  # log power
# A smaller rise, or one under this many of the open-eyed spreads, would trip by itself.
_MIN_RISE, _MIN_SPREADS = 0.6, 4.0


def fit_switch(recordings: Sequence[Recording], classes: ClassLabels) -> Bundle:
    fit, notes = on_sound_channels(recordings, classes, lambda sound: SwitchFit(sound, classes))
    return explained(fit.bundle(), fit.epoch_log, notes)


def untrained_switch(classes: Sequence[str], channels: tuple[str, ...]) -> Bundle:
    """Learns the open-eyed level from the first seconds of use."""
    weights = np.tile(_backness(channels), (2, 1))
    arrays = {"weights": weights / weights.sum() / _TYPICAL_RISE}
    return Bundle(SWITCH, tuple(classes), channels, SWITCH_FEATURES, arrays)


class SwitchFit:
    def __init__(self, recordings: Sequence[Recording], classes: ClassLabels) -> None:
        self.epoch_log = EpochLog()
        self._classes, self._channels = tuple(classes), recordings[0].ch_names
        self._levels = []
        for file, recording in enumerate(recordings):
            recent: deque[np.ndarray] = deque(maxlen=SWITCH_HOPS)
            reader = EpochReader(recording, classes, SWITCH_FEATURES, SWITCH_HOPS)
            for hop, ends_trial in reader.hops(self.epoch_log, file):
                recent.append(alpha_levels(hop.covariance))
                if ends_trial:
                    self._levels.append(np.mean(recent, axis=0))

    def bundle(self, n_compared: int = 1) -> Bundle:
        labels, levels = np.array(self.epoch_log.labels), np.array(self._levels)
        closed = labels == self._classes.index(EYES_CLOSED)
        order = [int(name == EYES_CLOSED) for name in self._classes]

        def predict(train: np.ndarray, test: np.ndarray) -> np.ndarray:
            arrays = self._fit(levels[train], closed[train])
            closedness = ((levels[test] - arrays["open_levels"]) * arrays["weights"]).sum((1, 2))
            return switch_probability(closedness)[:, order]

        fold_of, split = validation.folds(labels, np.array(self.epoch_log.files))
        p = validation.held_out(fold_of, predict)
        return Bundle(
            SWITCH,
            self._classes,
            self._channels,
            SWITCH_FEATURES,
            self._fit(levels, closed) | {"usual_levels": self.epoch_log.usual_levels()},
            measured=validation.assess(p, labels, self._classes, n_compared, interleaved=False)
            | {"split": split},
        )

    def _fit(self, levels: np.ndarray, closed: np.ndarray) -> dict[str, np.ndarray]:
        open_levels = levels[~closed].mean(axis=0)
        rise = levels[closed].mean(axis=0) - open_levels
        # Alpha over the motor strip also rises whenever imagery stops, so the back counts most.
        weights = (np.maximum(rise, 0) ** 2 + 1e-6) * _backness(self._channels)
        weights /= weights.sum()
        spread = (levels[~closed] * weights).sum(axis=(1, 2)).std()
        gap = max((rise * weights).sum(), _MIN_RISE, _MIN_SPREADS * spread)
        return {"weights": weights / gap, "open_levels": open_levels}


def _backness(channels: Sequence[str]) -> np.ndarray:
    return np.exp(-6 * positions(channels)[:, 1])
