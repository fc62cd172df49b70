"""Scores trials as the command contract does, and sums up people."""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np
from scipy import stats

from mindreach.paradigms.classes import ClassLabels
from mindreach.paradigms.decoder import Reading, decode_recording
from mindreach.recordings.recording import Recording
from mindreach.signal.settings import WINDOW_SECONDS
from mindreach.store.bundle import Bundle


class Estimate(TypedDict):
    """A mean over people, from 0 to 1."""

    accuracy: float
    margin: float
    """Half the width of its 95% interval; 1 for a single person."""


class PersonAccuracy(TypedDict):
    accuracy: float
    interval: list[float]
    """Wilson's 95% interval."""
    n: int
    """Test trials."""


class AccuracySummary(Estimate):
    """One decoder on one task."""

    calibration_error: float
    people: dict[str, PersonAccuracy]


def trials(recording: Recording, classes: ClassLabels) -> tuple[np.ndarray, np.ndarray]:
    """Onsets in seconds and class indices, of the trials that end inside the recording."""
    index = {label: k for k, labels in enumerate(classes.values()) for label in labels}
    events = [
        event
        for event in recording.events
        if event.label in index and event.onset + WINDOW_SECONDS <= recording.seconds
    ]
    return np.array([e.onset for e in events]), np.array([index[e.label] for e in events], int)


def at_trial_ends(readings: Sequence[Reading], onsets: np.ndarray, n_classes: int) -> np.ndarray:
    """(n_trials, n_classes): ``p`` 4 s after each onset; NaN where it was null."""
    latest = np.searchsorted([r.t for r in readings], onsets + WINDOW_SECONDS + 1e-6) - 1
    missing = np.full(n_classes, np.nan)
    return np.array([missing if readings[i].p is None else readings[i].p for i in latest])


def decode_trials(bundle: Bundle, tests: Sequence[Recording], classes: ClassLabels) -> np.ndarray:
    """Runs each recording once through the live path, and gives ``at_trial_ends`` for them all."""
    rows = [
        at_trial_ends(list(decode_recording(bundle, test)), trials(test, classes)[0], len(classes))
        for test in tests
    ]
    return np.concatenate(rows)


def right(p: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """(n_trials,) whether the likeliest class was the cued one. No answer is wrong."""
    return np.isfinite(p).all(axis=1) & (np.nan_to_num(p).argmax(axis=1) == labels)


def calibration_error(p: np.ndarray, labels: np.ndarray) -> float:
    """Expected calibration error: confidence against accuracy in ten bins."""
    answered = np.isfinite(p).all(axis=1)
    confidence, hits = p[answered].max(axis=1), right(p, labels)[answered]
    bins = np.minimum((confidence * 10).astype(int), 9)
    return float(np.abs(np.bincount(bins, confidence - hits)).sum() / len(hits))


def mean_and_interval(values: Sequence[float]) -> tuple[float, float]:
    """The mean over people, and half the width of its 95% interval."""
    if len(values) < 2:
        return float(np.mean(values)), 1.0
    return float(np.mean(values)), float(stats.sem(values) * stats.t.ppf(0.975, len(values) - 1))


def percent(summary: Estimate) -> str:
    return with_margin(summary["accuracy"], summary["margin"])


def with_margin(mean: float, margin: float, sign: str = "") -> str:
    """One person has no interval."""
    text = f"{100 * mean:{sign}.1f}"
    if margin < 1:
        text += f" ± {100 * margin:.1f}"
    return text


def markdown(rows: Sequence[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def summarise(by_person: dict[str, tuple[np.ndarray, np.ndarray]]) -> AccuracySummary:
    """From each person's probabilities, (n_trials, n_classes), and labels."""
    persons: dict[str, PersonAccuracy] = {}
    for name, (p, labels) in by_person.items():
        hits = right(p, labels)
        low, high = stats.binomtest(int(hits.sum()), len(hits)).proportion_ci(method="wilson")
        persons[name] = {"accuracy": float(hits.mean()), "interval": [low, high], "n": len(hits)}
    accuracy, margin = mean_and_interval([person["accuracy"] for person in persons.values()])
    pooled = (np.concatenate(part) for part in zip(*by_person.values(), strict=True))
    return {
        "accuracy": accuracy,
        "margin": margin,
        "calibration_error": calibration_error(*pooled),
        "people": persons,
    }
