"""Which key the patient is attending to, if any, and when that is sure enough to act on."""

import numpy as np

from mindreach.selection.chooser import Question
from mindreach.selection.evidence import Evidence

# A wrong key costs two more pauses to read, so it pays to be surer than a speller asks.
_LEAST_CERTAINTY = 0.9
_MOST_CERTAINTY = 0.995
_LEAST_NATS = 3.0
_GRAVE_NATS = 14.0
_ABSENT_AT_FIRST = 0.15
_ABSENT_AFTER_A_PAUSE = 0.9
# Mean seconds between each kind of change.
_TO_LOOK_AWAY = 200.0
_TO_LOOK_BACK = 240.0
_TO_CHANGE_KEY = 200.0


class AttentionChooser:
    """A hidden Markov model over the keys and "no key", with a CUSUM test for each key.

    The model's posterior says which key, and lets the patient look away, come back or change their
    mind. The CUSUM (Page, 1954) takes no prior, so that no key is chosen for being likely: with
    nobody attending, it reaches h nats about once in e^h of that key's flashes, or less.
    """

    def __init__(self, question: Question, present: bool = True) -> None:
        """``present``: the patient was attending a moment ago."""
        self._prior = question.priors / question.priors.sum()
        self.absent = _ABSENT_AT_FIRST if present else _ABSENT_AFTER_A_PAUSE
        """The probability of no key."""
        self._keys = (1 - self.absent) * self._prior
        self._nats = np.zeros(len(self._prior))
        certainty = np.clip(question.certainty, _LEAST_CERTAINTY, _MOST_CERTAINTY)
        self._certainty = np.broadcast_to(certainty, self._prior.shape)
        self._needed_nats = np.full(len(self._prior), _LEAST_NATS) + question.proof
        self._needed_nats[list(question.grave)] = _GRAVE_NATS

    @property
    def posterior(self) -> np.ndarray:
        """(n_options,), supposing that some key is wanted."""
        return self._keys / self._keys.sum()

    def observe(self, evidence: Evidence) -> int | None:
        """Gives the option, once one is chosen."""
        self._let_time_pass(evidence.seconds)
        top = max(evidence.llr.max(), 0.0)
        keys = self._keys * np.exp(evidence.llr - top) + 1e-300
        absent = self.absent * np.exp(-top)
        total = keys.sum() + absent
        self._keys, self.absent = keys / total, float(absent / total)
        self._nats = np.maximum(self._nats + evidence.llr, 0.0)
        leader = int(self._keys.argmax())
        sure = self._keys[leader] >= self._certainty[leader]
        return leader if sure and self._nats[leader] >= self._needed_nats[leader] else None

    def _let_time_pass(self, seconds: float) -> None:
        attending = self._keys.sum()
        leaving, changing = seconds / _TO_LOOK_AWAY, seconds / _TO_CHANGE_KEY
        returning = self.absent * seconds / _TO_LOOK_BACK
        arriving = returning + attending * changing
        self._keys = self._keys * (1 - leaving - changing) + arriving * self._prior
        self.absent += attending * leaving - returning
