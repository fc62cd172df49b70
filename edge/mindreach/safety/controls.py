"""Where every press arrives, from whichever thread."""

import math
import queue
from collections.abc import Callable

from mindreach.clock import Clock
from mindreach.events import Button, Press, Switch
from mindreach.safety.latches import Latches

_SEIZURE_SECONDS = 60.0  # after flashing, for this long Stop does not answer a call
_HOLD_ENDS_SECONDS = 5.0
_PLAINLY_UNREACHABLE_SECONDS = 10


class Controls:
    """Works the latches and the reflexes at once, then queues the press for the daemon.

    So Call, Stop and Select take effect, and are on the card, even if the daemon has hung.
    """

    def __init__(self, latches: Latches, clock: Clock) -> None:
        self.latches = latches
        self.presses: queue.SimpleQueue[Press] = queue.SimpleQueue()
        self._clock = clock
        self._reflexes: list[Callable[[Press], None]] = []
        self._flashed_at = -math.inf
        self._answered_at = -math.inf
        self._stopped_while_unreachable = False

    def add_reflex(self, reflex: Callable[[Press], None]) -> None:
        """It is given each press in the presser's thread, and must not wait."""
        self._reflexes.append(reflex)

    def note_flashing(self) -> None:
        self._flashed_at = self._clock.now()

    def press(self, press: Press) -> None:
        try:
            meant = self._meaning(press)
            if meant is not None:
                was_calling = self.latches.state.calling
                self._latch(meant)
                # A Stop that answers a call does not also send the patient's screen to sleep.
                answered = was_calling and not self.latches.state.calling
                self.presses.put(Button.ANSWER_CALL if answered else meant)
                for reflex in self._reflexes:
                    reflex(meant)
        finally:
            self.latches.save()

    def _meaning(self, press: Press) -> Press | None:
        state, now = self.latches.state, self._clock.now()
        if press is Button.SELECT and state.calling:
            # And no more: whoever comes to a seizure must not start the flashing again.
            self._answered_at = now
            return Button.ANSWER_CALL
        if press is Button.SELECT_HELD and now - self._answered_at < _HOLD_ENDS_SECONDS:
            return None
        if press is Button.STOP_HELD:
            # Someone who leans on Stop in an emergency is not saying that the patient has left.
            meant = self._stopped_while_unreachable and not state.calling
            return Button.OFF_DEVICE if meant else None
        return press

    def _latch(self, press: Press) -> None:
        latches = self.latches
        match press:
            case Button.CALL:
                latches.change(calling=True)
            case Button.ANSWER_CALL:
                latches.change(calling=False)
            case Button.STOP:
                latches.change(stimulus_stopped=True)
                self._stopped_while_unreachable = (
                    latches.state.unreachable_seconds >= _PLAINLY_UNREACHABLE_SECONDS
                )
                # Call and then Stop is the natural order in a seizure, and help is still wanted.
                if self._clock.now() - self._flashed_at > _SEIZURE_SECONDS:
                    latches.change(calling=False)
            case Button.SELECT:
                latches.change(stimulus_stopped=False, off_device=False)
            case Button.OFF_DEVICE:
                latches.change(off_device=True)
            case Switch():
                latches.change(off_device=False)
