"""Each rhythm's amplitude at every sample of a lesson."""

from collections.abc import Callable

import numpy as np

from mindreach.paradigms.published.rhythms import Rhythms, relative
from mindreach_tools.published.lesson import Lesson

_FAINTEST_RHYTHM = 0.05  # of the strongest; a band that was filtered away is not to be amplified


def amplitudes(lesson: Lesson, hops: np.ndarray) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """(n_hops, hop_samples, n_bands, n_channels), and the arrays that the device needs for it."""
    bands = np.array(lesson.options.bands, float)

    def start() -> Callable[[int], np.ndarray]:
        rhythms = Rhythms(bands, *hops.shape[1:])
        return lambda hop: rhythms.amplitudes(hops[hop])

    values = lesson.signal.each_run(start)
    usual = np.median(values.mean(axis=1)[lesson.free_hops], axis=0)
    usual = np.maximum(usual, _FAINTEST_RHYTHM * usual.max(axis=0))
    return relative(values, usual), {"rhythms": bands, "usual_amplitudes": usual}
