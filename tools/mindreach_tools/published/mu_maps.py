"""The topograms of Nasybullin and Kurkin, arXiv:2604.04313, for both of their networks."""

from collections.abc import Callable

import keras
import numpy as np

from mindreach.paradigms.published.topogram import JUDGED_HOPS, MorletPower, MuChange, topograms
from mindreach_tools.published.export import Trained
from mindreach_tools.published.ica import artifact_remover
from mindreach_tools.published.lesson import Lesson, spanning

BANDS = ((7.0, 13.0),)  # room for wavelets at 9, 10 and 11 Hz
_SKIRT_HZ = 2.0
_ICA_BAND = (1.0, 45.0)  # artifacts are found by their slow waves, which the device never passes


class MuMaps:
    def __init__(self, lesson: Lesson) -> None:
        self._lesson, signal = lesson, lesson.signal
        wide = lesson.through(_ICA_BAND).signal.hops[lesson.free_hops]
        cleaner, self._n_removed = artifact_remover(np.hstack(list(wide)).T, lesson.options.seed)
        ((low, high),) = spanning(lesson.options.bands).bands
        skirt = min(_SKIRT_HZ, (high - low) / 2)
        hertz = np.arange(low + skirt, high - skirt + 0.5)

        def powers() -> Callable[[int], np.ndarray]:
            morlet = MorletPower(hertz, *signal.hops.shape[1:])
            return lambda hop: morlet.push(cleaner @ signal.hops[hop]).mean(axis=1)

        def changes() -> Callable[[int], np.ndarray]:
            change = MuChange(self._arrays | {"hop_samples": np.array(signal.hop_samples)})
            return lambda hop: change.push(signal.hops[hop], signal.clean[hop])

        baseline = signal.each_run(powers)[lesson.free_hops].mean(axis=0)
        self._arrays = {"cleaner": cleaner, "hertz": hertz, "baseline": baseline}
        self._values = signal.each_run(changes)

    def labelled(self, size: int) -> list[np.ndarray]:
        """Images from any of a trial's sliding windows, and their labels."""
        ends, labels = self._lesson.draw(size)
        return [self._images(ends - self._lesson.random.integers(JUDGED_HOPS, size=size)), labels]

    def unlabelled(self, size: int) -> np.ndarray:
        return self._images(self._lesson.random.choice(self._lesson.free_hops, size))

    def trained(self, classifier: keras.Model) -> Trained:
        facts = {"components_removed": self._n_removed}
        return Trained("topogram", {"classifier": classifier}, self._arrays, facts)

    def _images(self, hops: np.ndarray) -> np.ndarray:
        baselines = self._lesson.random.integers(2, size=len(hops))
        values = self._values[np.clip(hops, 0, len(self._values) - 1), baselines]
        return topograms(values, self._lesson.signal.channels)
