"""The guard on what a successful trial may move: a trigger pin, or the arm's wrist."""

import threading
from collections.abc import Callable

from mindreach.apps.arm.runtime import ArmRuntime
from mindreach.clock import Clock
from mindreach.store.protocol import MAX_OUTPUT_SECONDS, Feedback
from mindreach.ui.buttons import Buttons

_MIN_OFF_SECONDS = 5.0
_BAD_SIGNAL_SECONDS = 8.0  # one twitch spoils the decoder's window for four


def start_timer(seconds: float, work: Callable[[], None]) -> None:
    threading.Timer(seconds, work).start()


class Output:
    """Off until a person allows it, and again after any fault."""

    def __init__(self, buttons: Buttons, arm: ArmRuntime | None, clock: Clock) -> None:
        self.allowed = False
        self._buttons, self._arm, self._clock = buttons, arm, clock
        self._until: float | None = None
        self._free_at = self._good_at = 0.0
        self._armed = False

    @property
    def on(self) -> bool:
        return self._until is not None

    def allow(self, feedback: Feedback, decoder_is_usable: bool) -> str:
        """Only for a person's own act. Gives the reason if it stays off."""
        if feedback.output == "none":
            return ""
        if not decoder_is_usable:
            return "The output stays off until the patient's profile is at least usable."
        if self._buttons.stop_pressed() is not False:
            return "The output stays off: the stop button is pressed, or cannot be read."
        if not (self._arm if feedback.output == "arm" else self._buttons.has_trigger):
            return "The output stays off: it is not set up. See [arm] or gpio.trigger."
        if self._arm and feedback.output == "arm":
            self._arm.controller.arm()
            self._armed = True
        self._buttons.trigger_blocked, self._good_at = False, self._clock.now()
        self.allowed = True
        return ""

    def respond(self, feedback: Feedback) -> str:
        now = self._clock.now()
        if not self.allowed or now < self._free_at or self._buttons.stop_pressed() is not False:
            return ""
        seconds = min(feedback.output_seconds, MAX_OUTPUT_SECONDS)
        if self._arm and feedback.output == "arm":
            seconds = MAX_OUTPUT_SECONDS
            if refusal := self._arm.turn_wrist():
                return refusal
        elif feedback.output == "gpio":
            # It ends even if the daemon hangs.
            start_timer(seconds, lambda: self._buttons.trigger(False))
            self._buttons.trigger(True)
        self._until, self._free_at = now + seconds, now + seconds + _MIN_OFF_SECONDS
        return ""

    def step(self, bad_signal: bool, device_fault: bool) -> str:
        """A moment of bad signal between responses only costs a trial."""
        if not self.allowed:
            return ""
        now = self._clock.now()
        self._good_at = self._good_at if bad_signal else now
        device_fault |= now - self._good_at > _BAD_SIGNAL_SECONDS
        faulty = device_fault or self._buttons.stop_pressed() is not False
        if faulty or (self.on and bad_signal):
            self.forbid()
            return "The output is off after a fault. Pause, then press Select, to allow it again."
        if self._until is not None and now >= self._until:
            self._off()
        return ""

    def forbid(self) -> None:
        self._off()
        if self._arm and self._armed:
            self._arm.controller.stop("The exercise has paused or ended.")
        self.allowed = self._armed = False

    def _off(self) -> None:
        self._buttons.trigger(False)
        if self._arm and self.on and self._arm.busy:
            self._arm.controller.stop("The exercise's movement was cut short.")
        self._until = None
