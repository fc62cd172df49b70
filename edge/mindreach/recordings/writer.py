"""Writes a recording as BDF+, with nothing in the header that names a person."""

import io
from pathlib import Path

import edfio
import numpy as np

from mindreach.recordings.recording import Recording
from mindreach.signal.hops import hold_over_gaps
from mindreach.store.files import write_atomically


def write_bdf(recording: Recording, path: Path) -> None:
    """BDF has no NaN and no part-records: gaps and the last second hold the value before."""
    rate = round(recording.sfreq)
    samples = recording.load()
    samples = hold_over_gaps(samples, np.zeros(len(samples)))
    samples = np.pad(samples, ((0, 0), (0, -samples.shape[1] % rate)), mode="edge")
    signals = [
        edfio.BdfSignal(
            row, rate, label=name, physical_dimension="uV",
            physical_range=(np.floor(row.min()) - 1, np.ceil(row.max()) + 1),
        )
        for name, row in zip(recording.ch_names, samples, strict=True)
    ]  # fmt: skip
    annotations = [edfio.EdfAnnotation(e.onset, e.duration, e.label) for e in recording.events]
    buffer = io.BytesIO()
    edfio.Bdf(signals, annotations=annotations).write(buffer)
    write_atomically(path, buffer.getvalue())
