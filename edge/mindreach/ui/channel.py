"""All that passes between the daemon and the screens, which run in other threads."""

import threading

from mindreach.safety.controls import Controls
from mindreach.scene import Scene


class DisplayChannel:
    """Scenes go one way; presses and the screen's health come back.

    Scenes are immutable and replaced whole, so neither side ever waits for the other.
    """

    def __init__(self, controls: Controls) -> None:
        self.scene = Scene("Starting")
        self.press = controls.press
        self.has_screen = False
        """Something is drawing where a person could see it."""
        self.has_keyboard = False
        self.flicker_refusal: str | None = "There is no screen that can flicker. Connect one."
        self.screen_problem = ""
        self.frames_shown: int | None = None
        """Goes up while the display is alive; None where there is none."""
        self.stop = threading.Event()
        self._latches = controls.latches

    @property
    def stimulus_stopped(self) -> bool:
        """The latch itself, which does not wait for the daemon's next scene."""
        return self._latches.state.stimulus_stopped

    def display_is_alive(self) -> None:
        self.frames_shown = (self.frames_shown or 0) + 1
