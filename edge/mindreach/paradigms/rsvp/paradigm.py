"""RSVP as an input."""

from collections.abc import Sequence
from dataclasses import replace

from mindreach.locale import N_
from mindreach.paradigms.p300.groups import GroupPlanner
from mindreach.paradigms.p300.paradigm import P300Paradigm
from mindreach.selection.evidence import Presenter


class Rsvp(P300Paradigm):
    """For someone who cannot move or hold their gaze.

    Every flash falls on the same spot, so the response is unlike that to keys in their places, and
    needs a calibration of its own.
    """

    kind = "rsvp"
    label = N_("One key at a time")
    plan = replace(
        P300Paradigm.plan,
        n_keys=7,
        instruction=N_("Watch the middle, and count in your head each time the marked key comes."),
    )

    def claims(self, classes: Sequence[str]) -> bool:
        return False

    def presenter(self, seed: int) -> Presenter:
        return GroupPlanner(seed, in_centre=True)


PARADIGM = Rsvp()
