"""The call for help by closing the eyes twice. It works on every screen, with no other signal."""

from mindreach.paradigms.alpha_switch.classifier import EYES_CLOSED
from mindreach.scene import Scene

OFFER = Scene("Call for help?", "Close and open your eyes again to call. Otherwise, just wait.")
_OFFER_SECONDS = 15.0
_CUE_SECONDS = 6.0


class EyeCall:
    def __init__(self) -> None:
        self.offered = False
        self._until = self._cued_until = 0.0

    def update(self, t: float, gesture: bool, shown: Scene) -> bool:
        """True to call. Closing the eyes because the screen asked for it is no gesture."""
        if EYES_CLOSED in (target.name for target in (*shown.targets, shown.cue) if target):
            self._cued_until = t + _CUE_SECONDS
        deliberate = gesture and not 0 < self._cued_until - t <= _CUE_SECONDS
        confirmed = deliberate and self.offered
        if deliberate:
            self._until = 0.0 if confirmed else t + _OFFER_SECONDS
        self.offered = 0 < self._until - t <= _OFFER_SECONDS + 1
        return confirmed
