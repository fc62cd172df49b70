"""The call for help. It needs no headset, profile or screen, and goes on until it is answered."""

from mindreach.clock import Clock
from mindreach.ui.buttons import Buttons
from mindreach.ui.speech import Speech

WORDS = "Help, please. I need help."
_REPEAT_SECONDS = 10.0


class Alarm:
    def __init__(self, buttons: Buttons, speech: Speech, clock: Clock) -> None:
        self.calling = False
        self._buttons, self._speech, self._clock = buttons, speech, clock
        self._speak_at = 0.0

    def start(self) -> None:
        if not self.calling:
            self._speech.say(WORDS, urgent=True)
            self._speak_at = self._clock.now() + _REPEAT_SECONDS
        self.calling = True
        self._buttons.buzz(True)

    def end(self) -> None:
        self.calling = False
        self._buttons.buzz(False)

    def keep_up(self) -> None:
        if self.calling and self._clock.now() >= self._speak_at:
            self._speech.say(WORDS)
            self._speak_at = self._clock.now() + _REPEAT_SECONDS
