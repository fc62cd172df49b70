"""All that passes between the daemon and the screens and buttons, which run in other threads.

Scenes are immutable and replaced whole, so neither side ever waits for the other.
"""

import queue
import threading

from mindreach.scene import Scene


class DisplayChannel:
    def __init__(self) -> None:
        self.scene = Scene("Starting")
        self.presses: queue.SimpleQueue[str] = queue.SimpleQueue()
        self.flicker_refusal: str | None = "There is no screen that can flicker. Connect one."
        self.screen_problem = ""
        self.frames_shown: int | None = None
        """Goes up while the display is alive; None where there is none."""
        self.stop = threading.Event()

    def display_is_alive(self) -> None:
        self.frames_shown = (self.frames_shown or 0) + 1
