"""Each rhythm's amplitude at every sample of a dataset."""

from collections.abc import Callable

import numpy as np

from mindreach.paradigms.published.rhythms import Rhythms, relative
from mindreach_tools.published.dataset import Dataset

_FAINTEST_RHYTHM = 0.05  # of the strongest; a band that was filtered away is not to be amplified


def amplitudes(dataset: Dataset, hops: np.ndarray) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Band amplitudes relative to the training hops' median, and the device's arrays for them.

    ``hops`` is (n_hops, n_channels, hop_samples); the result is
    (n_hops, hop_samples, n_bands, n_channels).
    """
    bands = np.array(dataset.options.bands, float)

    def start() -> Callable[[int], np.ndarray]:
        rhythms = Rhythms(bands, *hops.shape[1:])
        return lambda hop: rhythms.amplitudes(hops[hop])

    values = dataset.signal.each_run(start)
    usual = np.median(values.mean(axis=1)[dataset.training_hops], axis=0)
    usual = np.maximum(usual, _FAINTEST_RHYTHM * usual.max(axis=0))
    return relative(values, usual), {"rhythms": bands, "usual_amplitudes": usual}
