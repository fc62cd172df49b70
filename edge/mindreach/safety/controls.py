"""Where every press arrives, from whichever thread."""

import math
import queue
from collections.abc import Callable

from mindreach.clock import Clock
from mindreach.events import Button, Press, Switch, Touch
from mindreach.safety.latches import Latches

_EMERGENCY_SECONDS = 60.0  # since something could last have done harm
_DOUBLE_PRESS_SECONDS = 2.0
_HOLD_ENDS_SECONDS = 5.0
_PLAINLY_UNREACHABLE_SECONDS = 10


class Controls:
    """Works the latches and the reflexes at once, then queues the press for the daemon.

    So Call, Stop and Select take effect, and outlive a restart, even if the daemon has hung.
    """

    def __init__(self, latches: Latches, clock: Clock) -> None:
        self.latches = latches
        self.presses: queue.SimpleQueue[Press] = queue.SimpleQueue()
        self.clock = clock
        self._reflexes: list[Callable[[Press], None]] = []
        self._flashed_at = -math.inf
        self._hazard_at: float | None = None
        """None until the daemon has said."""
        self._answered_at = -math.inf
        self._hold_means_off_device = False

    def add_reflex(self, reflex: Callable[[Press], None]) -> None:
        """It is given each press in the presser's thread, and must not wait."""
        self._reflexes.append(reflex)

    def note(self, flashing: bool, hazardous: bool) -> None:
        """``hazardous``: a carer might press Stop because of what the device can do just now."""
        now = self.clock.now()
        if flashing:
            self._flashed_at = now
        if flashing or hazardous:
            self._hazard_at = now
        elif self._hazard_at is None:
            self._hazard_at = -math.inf

    def press(self, press: Press) -> None:
        meant = self._meaning(press)
        if meant is None:
            return
        was_calling = self.latches.state.calling
        self._latch(meant)
        # A Stop that answers a call does not also send the patient's screen to sleep.
        answered = meant is Button.STOP and was_calling and not self.latches.state.calling
        self.presses.put(Button.ANSWER_CALL if answered else meant)
        for reflex in self._reflexes:
            reflex(meant)

    @property
    def _may_be_an_emergency(self) -> bool:
        return self._hazard_at is None or self.clock.now() - self._hazard_at < _EMERGENCY_SECONDS

    def _meaning(self, press: Press) -> Press | None:
        state, now = self.latches.state, self.clock.now()
        if press is Button.SELECT and state.calling:
            # And no more: whoever comes to a seizure must not start the flashing again.
            self._answered_at = now
            return Button.ANSWER_CALL
        since_answer = now - self._answered_at
        if press is Button.SELECT and since_answer < _DOUBLE_PRESS_SECONDS:
            return None if self._may_be_an_emergency else press
        if press is Button.SELECT_HELD and since_answer < _HOLD_ENDS_SECONDS:
            return None
        if press is Button.STOP_HELD:
            return Button.OFF_DEVICE if self._hold_means_off_device and not state.calling else None
        return press

    def _latch(self, press: Press) -> None:
        latches = self.latches
        match press:
            case Button.CALL:
                latches.change(calling=True)
            case Button.ANSWER_CALL | Button.CANCEL_CALL:
                latches.change(calling=False)
            case Button.STOP:
                # Someone who leans on Stop in an emergency is not saying that the patient has left.
                self._hold_means_off_device = (
                    latches.state.unreachable_seconds >= _PLAINLY_UNREACHABLE_SECONDS
                    and not latches.state.calling
                    and self.clock.now() - self._flashed_at >= _EMERGENCY_SECONDS
                )
                latches.change(stimulus_stopped=True)
                # Call and then Stop is the natural order in a seizure, and help is still wanted.
                if not self._may_be_an_emergency:
                    latches.change(calling=False)
            case Button.SELECT:
                latches.change(stimulus_stopped=False, off_device=False)
            case Button.OFF_DEVICE:
                latches.change(off_device=True)
            case Switch() | Touch():
                latches.change(off_device=False)
