"""The window's own samples, through convolutions and a recurrent network."""

import numpy as np

from mindreach.paradigms.published.pipeline import Pipeline, standardised


class Waveform(Pipeline):
    """The signal path of ``parallel-gru`` (Lee and Liu): standardised samples, and no features."""

    def encode(self, signal: np.ndarray, learn: bool) -> np.ndarray:
        return standardised(signal, self.arrays["spread"])

    def scores(self) -> np.ndarray:
        return self.recur(self.models["encoder"](np.concatenate(self.window))[0])


PIPELINE = Waveform
