"""Every sample is classified by itself, and each half second votes (Zhang et al.)."""

import numpy as np

from mindreach.paradigms.estimate import softmax
from mindreach.paradigms.published.pipeline import Pipeline, standardised
from mindreach.paradigms.published.trees import tree_margins
from mindreach.signal.settings import WINDOW_SECONDS

_VOTE_SECONDS = 0.5
_VOTE_WORTH = 0.5  # nats


def vote(p: np.ndarray) -> np.ndarray:
    """Scores from a window's (n_samples, n_classes): each half second gives its mode one vote.

    The mean probability, worth less than a vote, settles ties.
    """
    answers = np.eye(p.shape[1])[p.argmax(axis=1)]
    halves = np.array_split(answers + p / len(p), round(WINDOW_SECONDS / _VOTE_SECONDS))
    modes = [half.sum(axis=0).argmax() for half in halves]
    return _VOTE_WORTH * (np.bincount(modes, minlength=p.shape[1]) + p.mean(axis=0))


class Votes(Pipeline):
    """The signal path of ``hybrid-xgb`` (Zhang et al., arXiv:1709.08820)."""

    def encode(self, signal: np.ndarray, learn: bool) -> np.ndarray:
        (features,) = self.models["encoder"](standardised(signal, self.arrays["spread"]))
        trees = (self.arrays[name] for name in ("split_on", "split_at", "leaves"))
        margins = tree_margins(features, *trees)
        if margins.shape[1] == 1:  # with two classes, the trees give only the second one's log odds
            margins = np.pad(margins, [(0, 0), (1, 0)])
        return softmax(margins)

    def scores(self) -> np.ndarray:
        return vote(np.concatenate(self.window))


PIPELINE = Votes
