"""Real recordings with something added, removed or reordered."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal

from mindreach.recordings.recording import Event, Recording
from mindreach.signal.montage import positions
from mindreach.signal.settings import WINDOW_SECONDS
from mindreach_tools.bench import scoring
from mindreach_tools.bench.methods import PRODUCT, Methods
from mindreach_tools.bench.splits import TASKS

_SLOW_WAVE_RMS = 50.0  # microvolts
_SETTLING_TRIALS = 40


def robustness(data: Path, methods: Methods, dev: bool) -> dict[str, Any]:
    """Accuracy on PhysioNet as recorded, with eye-like slow waves, and with a flat electrode."""
    task, random = TASKS["left-right"], np.random.default_rng(0)
    scores = defaultdict(list)
    for split in task.splits(data, dev):
        bundle, test = methods.bundle(PRODUCT, split, task.classes), split.test[0]
        samples, labels = test.load(), scoring.trials(test, task.classes)[1]
        slow = signal.butter(4, (0.3, 3), "bandpass", fs=test.sfreq, output="sos")
        gaze = signal.sosfilt(slow, random.standard_normal((2, test.n_samples)))
        # Sideways and vertical gaze: opposite on the two sides, and strongest at the front.
        spread = positions(test.ch_names)[:, :2] + [0, 1]
        versions = {
            "clean": samples,
            "slow waves": samples + spread @ gaze * (_SLOW_WAVE_RMS / gaze.std()),
        }
        for flat in ("Cz", "C3"):
            is_flat = np.array(test.ch_names) == flat
            versions[f"{flat} flat"] = np.where(is_flat[:, None], 0.0, samples)
        p = {
            name: scoring.decode_trials(bundle, [_with(test, changed)], task.classes)
            for name, changed in versions.items()
        }
        for name in versions:
            scores[f"accuracy, {name}"].append(scoring.right(p[name], labels).mean())
        same = scoring.right(p["slow waves"], p["clean"].argmax(axis=1))
        scores["answers unchanged by slow waves"].append(same.mean())
    return {name: round(float(np.mean(values)), 3) for name, values in scores.items()}


def held_commands(data: Path, methods: Methods, dev: bool) -> dict[str, Any]:
    """Accuracy on the same Graz trials in their own order, and with one class over and over."""
    task = TASKS["graz2b"]
    scores = defaultdict(list)
    for split in task.splits(data, dev):
        bundle, test = methods.bundle(PRODUCT, split, task.classes), split.test[0]
        labels = scoring.trials(test, task.classes)[1]
        pieces = np.split(test.load(), len(labels), axis=1)
        everything = np.arange(len(labels))
        for held in range(len(task.classes)):
            repeated = everything[(labels == held) & (everything >= _SETTLING_TRIALS)]
            orders = {
                "mixed order": everything,
                "repeated after 160 s of mixed use": np.append(
                    everything[:_SETTLING_TRIALS], repeated
                ),
                "repeated from the first second": repeated,
            }
            for name, order in orders.items():
                samples = np.concatenate([pieces[trial] for trial in order], axis=1)
                events = [Event(i * WINDOW_SECONDS, 0, "left") for i in range(len(order))]
                reordered = replace(_with(test, samples), events=tuple(events))
                p = scoring.decode_trials(bundle, [reordered], task.classes)
                scores[name].append(
                    scoring.right(p, labels[order])[np.isin(order, repeated)].mean()
                )
    return {name: round(float(np.mean(values)), 3) for name, values in scores.items()}


def _with(recording: Recording, samples: np.ndarray) -> Recording:
    return replace(recording, n_samples=samples.shape[1], chunks=lambda: iter([samples]))
