"""Draws augmented batches of videos."""

from collections.abc import Sequence

import numpy as np

from mindreach.signal.settings import FeatureSettings
from mindreach.signal.video import mirror
from mindreach_tools.training.dataset import Run

_SHIFTS = (-1, 0, 0, 1, 1)  # hops; people answer a cue early or late
_SIDE_WEIGHT = 3.0
_MIRRORED = {"left": "right", "right": "left", "hands": "hands", "feet": "feet", "rest": "rest"}


class Batches:
    def __init__(
        self, runs: Sequence[Run], classes: Sequence[str], settings: FeatureSettings, seed: int
    ) -> None:
        self._runs, self._settings = runs, settings
        self._random = np.random.default_rng(seed)
        self._run_of = np.concatenate([np.full(len(run.ends), i) for i, run in enumerate(runs)])
        self._ends = np.concatenate([run.ends for run in runs])
        self._labels = np.concatenate([run.labels for run in runs])
        # A rare class is drawn more often, but not so often that it is learned by heart.
        odds = np.array([run.weight for run in runs])[self._run_of]
        odds /= np.bincount(self._labels)[self._labels] ** 0.8
        # Sides carry over to new people best, and are what a base model is judged on.
        odds *= np.where(np.isin(classes, ("left", "right")), _SIDE_WEIGHT, 1.0)[self._labels]
        self._odds = odds / odds.sum()
        # A class of unknown side cannot be mirrored.
        opposites = [_MIRRORED.get(name) for name in classes]
        known = all(name in classes for name in opposites)
        self._opposite = np.array([classes.index(name) for name in opposites]) if known else None

    def __len__(self) -> int:
        return len(self._labels)

    def draw(self, size: int, augment: bool = True) -> tuple[np.ndarray, np.ndarray]:
        """Videos (size, 12, grid, grid, planes) and their class indices."""
        chosen = self._random.choice(len(self), size, p=self._odds)
        ends = self._ends[chosen] + (self._random.choice(_SHIFTS, size) if augment else 0)
        runs = [self._runs[index] for index in self._run_of[chosen]]
        videos = np.array([r.videos(e, self._settings) for r, e in zip(runs, ends, strict=True)])
        labels = self._labels[chosen]
        if augment and self._opposite is not None:
            videos[::2], labels[::2] = (
                mirror(videos[::2], self._settings),
                self._opposite[labels[::2]],
            )
        return videos, labels
