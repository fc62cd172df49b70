"""What is known of a bundle's fit, as its manifest stores it and ``calibrate --json`` prints it."""

from typing import TypedDict


class TrainingFacts(TypedDict, total=False):
    """How a network was trained. Each method adds figures of its own."""

    seed: int
    best_epoch: int
    mean_export_error: float
    """Between the int8 and float probabilities."""


class Measurements(TypedDict, total=False):
    """Empty for a bundle made with no trials."""

    verdict: str
    accuracy: float
    """Mean over classes, on held-out trials, from 0 to 1."""
    chance: float
    n_trials: int
    n_spoiled: int
    confusion: list[list[int]]
    """Counts, by intended and then decoded class."""
    split: str
    """How trials were held out, in words."""
    cause: str
    next_step: str
    left_out: list[str]
    warnings: list[str]
    labels: dict[str, list[str]]
    """The annotation texts of each class."""
    fingerprints: list[str]
    """Of the recordings that it was fitted on."""
    recordings: list[str]
    """Their names in the patient's folder."""
    model: str | None
    """The base model that it was fitted on."""
    improved_by: str
    """The rehab recording that last changed it."""
    method: str
    training: TrainingFacts
