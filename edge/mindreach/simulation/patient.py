"""A simulated patient: sees the scene and its frames, and gives out nothing but EEG."""

import re
from collections.abc import Callable

import numpy as np

from mindreach.paradigms.alpha_switch.classifier import EYES_CLOSED
from mindreach.paradigms.classes import REST
from mindreach.scene import Key, Scene
from mindreach.simulation.eeg import SimulatedEeg
from mindreach.simulation.typist import answer_for
from mindreach.simulation.watcher import Watcher

_WAKING_SECONDS = (3.0, 7.0)
_WAKING_CYCLE_SECONDS = 14.0


class SimulatedPatient:
    """Follows cues, wakes a sleeping device, and heads for a key. ``wants`` picks the key."""

    def __init__(
        self,
        eeg: SimulatedEeg,
        sfreq: float,
        look: Callable[[], Scene],
        wants: Callable[[Scene], Key | None],
        watcher: Watcher,
        sample_times: Callable[[int], np.ndarray],
    ) -> None:
        self.wants = wants
        self.watcher = watcher
        self.ignoring_screen: str | None = None
        """What they do instead of attending to it, if anything: rest, or keep their eyes closed."""
        self._sample_times = sample_times
        self._last_read: object = None
        self._eeg, self._sfreq, self._look = eeg, sfreq, look
        self._seconds_asleep = 0.0

    def read(self, n_samples: int) -> np.ndarray:
        scene = self._look()
        if self.ignoring_screen:
            return self._ignore(self.ignoring_screen, scene, n_samples)
        if scene.stimulus:
            return self._watch(scene, n_samples)
        asleep = scene.title == "Asleep"
        self._seconds_asleep = self._seconds_asleep + n_samples / self._sfreq if asleep else 0.0
        if _WAKING_SECONDS[0] < self._seconds_asleep % _WAKING_CYCLE_SECONDS < _WAKING_SECONDS[1]:
            self._eeg.doing = EYES_CLOSED
        elif scene.listening or scene.flashes:
            self._eeg.doing = answer_for(scene, self.wants(scene) if scene.rows else None)
        else:
            self._eeg.doing = REST
        return self._eeg.read(n_samples)

    def _ignore(self, doing: str, scene: Scene, n_samples: int) -> np.ndarray:
        """Open eyes still catch the lights at the edge of their sight."""
        self._eeg.doing, self._last_read = doing, None
        samples = self._eeg.read(n_samples)
        if doing == EYES_CLOSED or not scene.stimulus:
            self.watcher.miss_frames()
            return samples
        self.watcher.look_away()
        return samples + self.watcher.read(self._sample_times(n_samples))

    def _watch(self, scene: Scene, n_samples: int) -> np.ndarray:
        times = self._sample_times(n_samples)
        words = re.sub(r"\d+%", "", scene.message)  # progress is taken in at a glance
        if (read := (scene.rows, scene.text, words, self.wants)) != self._last_read:
            marked = (key for key in scene.keys if key.selected)
            key = next(marked, None) or self.wants(scene)
            self.watcher.look_for(key.option if key else None, times[0])
            self._last_read = read
        self._eeg.doing = REST
        return self._eeg.read(n_samples) + self.watcher.read(times)
