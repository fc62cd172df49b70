"""A gaze that stays where it was must not choose whatever the next screen puts there.

That attention is real, so no amount of evidence can tell it from a wish.
"""

from dataclasses import dataclass, replace

import numpy as np

from mindreach.events import Chosen
from mindreach.locale import N_, _
from mindreach.scene import Key, Scene
from mindreach.selection.chooser import PROOF_TO_SPEAK, Question
from mindreach.selection.places import boxes_of

NOT_THAT = N_("Not that")
_MARGIN = 0.06  # of the screen
_LEFT_NATS = 8.0
_CERTAINTY = 0.95


class RestingGaze:
    """Knows which keys lie where the last choice was made, until the gaze is seen to have left."""

    def __init__(self) -> None:
        self._points = np.zeros((0, 2))
        """Where the gaze may be: the middle of the last key, and of the first since it moved."""
        self._boxes = np.zeros((0, 2, 2))
        self._under = np.zeros(0, bool)
        self._nats_away = np.zeros(0)

    def show(self, view: Scene, n_options: int) -> None:
        self._boxes = boxes_of(view, n_options)
        # A gaze that falls on a message is nearest to the keys beside it.
        corners = self._boxes.reshape(-1, 2)
        points = np.clip(self._points, np.fmin.reduce(corners), np.fmax.reduce(corners))[:, None]
        beyond = np.maximum(self._boxes[:, 0] - points, points - self._boxes[:, 1])
        self._under = np.any((beyond < _MARGIN).all(axis=-1), axis=0)
        self._nats_away = np.zeros(n_options)

    def observe(self, llr: np.ndarray) -> None:
        self._nats_away = np.maximum(self._nats_away - llr, 0.0)
        self._under &= self._nats_away < _LEFT_NATS
        if not self._under.any():
            self._points = np.zeros((0, 2))

    def may_rest_on(self, option: int) -> bool:
        return bool(self._under[option])

    def chose(self, option: int) -> None:
        first = self._points[: int(self._under[option])]
        self._points = np.vstack([first, self._boxes[option].mean(axis=0)])

    @property
    def is_on_the_left(self) -> bool:
        return bool(self._points[:, 0].mean() < 0.5)


@dataclass(frozen=True)
class SecondLook:
    """Asks for a choice once more, with its key moved and a refusal left under the gaze."""

    chosen: Chosen
    view: Scene
    question = Question(
        np.ones(2), _CERTAINTY, proof=np.array([PROOF_TO_SPEAK, 0.0]), takes_back=(1,)
    )

    @classmethod
    def at(cls, chosen: Chosen, view: Scene, gaze_on_the_left: bool) -> "SecondLook":
        key = next(key for key in view.keys if key.option == chosen.option)
        keys = (replace(key, option=0, width=1.0), Key(_(NOT_THAT), 1, width=2.0, id="not_that"))
        message = " ".join((view.message, _("Choose it again, to be sure."))).strip()
        rows = (keys[::-1] if gaze_on_the_left else keys,)
        scene = Scene(
            view.title, message, rows=rows, small_lights=view.small_lights, dark=view.dark
        )
        return cls(chosen, scene)


def is_weighty(question: Question, option: int) -> bool:
    """It speaks, calls, moves or wakes. Nothing may delay an urgent question."""
    proof = np.broadcast_to(question.proof, question.priors.shape)[option]
    return not question.urgent and (option in question.grave or proof > 0)
