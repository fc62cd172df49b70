"""The answers that a patient can give, whatever signal carries them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_IDLE = 0.8  # a window this likely to be rest answers nothing
_SLIP_SHARE = 0.1  # of measured errors, those that the decoder is sure about
_MIN_SLIP = 0.01
_UNMEASURED_ACCURACY = 0.8
_BUTTON_ACCURACY = 0.99


@dataclass(frozen=True)
class Answers:
    """The few answers of one input, and how often each is mistaken for another.

    With one name, the second answer is to do nothing, and options are scanned.
    """

    names: tuple[str, ...]
    class_indices: tuple[int, ...]
    rest_index: int | None
    confusion: np.ndarray
    """P(decoded class | intended class), as measured in calibration."""
    exact: bool = False
    """They are presses. So a key is taken only when nothing else shares its switch."""

    @classmethod
    def of_classes(
        cls,
        classes: Sequence[str],
        names: Sequence[str],
        counts: Sequence[Sequence[int]] | None,
    ) -> "Answers":
        """``names`` are the classes that answer, in order; one that is left over is rest.

        ``counts`` is the calibration's confusion matrix, if there was a calibration.
        """
        rest = next((index for index, name in enumerate(classes) if name not in names), None)
        if counts is None:
            confusion = _even_errors(len(classes), _UNMEASURED_ACCURACY)
        else:
            eased = np.array(counts) + 1 / len(classes)
            confusion = eased / eased.sum(axis=1, keepdims=True)
        return cls(tuple(names), tuple(map(classes.index, names)), rest, confusion)

    @classmethod
    def of_buttons(cls, count: int) -> "Answers":
        names = tuple(f"button {number + 1}" for number in range(count))
        confusion = _even_errors(max(count, 2), _BUTTON_ACCURACY)
        return cls(names, tuple(range(count)), 1 if count == 1 else None, confusion, exact=True)

    @property
    def scanning(self) -> bool:
        return len(self.names) == 1

    @property
    def count(self) -> int:
        return max(len(self.names), 2)

    @property
    def _rows(self) -> list[int]:
        idle = [self.rest_index] if self.scanning and self.rest_index is not None else []
        return [*self.class_indices, *idle]

    def likelihood(self, p: np.ndarray) -> np.ndarray | None:
        """How well each answer explains a window, summing to one; None if it was no answer."""
        rows = self._rows
        explains = p[rows].astype(float)
        if self.rest_index is not None and not self.scanning:
            if p[self.rest_index] > _IDLE:
                return None
            explains += p[self.rest_index] * self.confusion[rows, self.rest_index]
        slip = _MIN_SLIP + _SLIP_SHARE * (1 - self.confusion[rows, rows].mean())
        return (1 - slip) * explains / explains.sum() + slip / len(rows)

    @property
    def usual_nats(self) -> float:
        """The mutual information of one decision."""
        channel = self.confusion[self._rows]
        return float((channel * np.log(channel / channel.mean(axis=0))).sum(axis=1).mean())

    def best_shares(self) -> np.ndarray:
        """How often to ask for each answer to learn the most (Blahut and Arimoto, 1972)."""
        channel = self.confusion[self._rows]
        shares = np.full(len(channel), 1 / len(channel))
        # Few steps: measured from a few trials, the exact optimum would chase noise.
        for _ in range(3):
            shares *= np.exp((channel * np.log(channel / (shares @ channel))).sum(axis=1))
            shares /= shares.sum()
        return shares


def _even_errors(n_classes: int, accuracy: float) -> np.ndarray:
    return np.where(np.eye(n_classes, dtype=bool), accuracy, (1 - accuracy) / (n_classes - 1))
