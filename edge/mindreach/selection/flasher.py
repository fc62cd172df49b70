"""Runs a stimulus, and ties the evidence to the frames that were really shown."""

import numpy as np

from mindreach.events import Event, Observation, Shown
from mindreach.scene import Rows
from mindreach.selection.evidence import Evidence, Listener, Presenter
from mindreach.selection.places import neighbours_of


class KeyFlasher:
    """A presenter and a listener, kept on the same run. It waits until it is started."""

    def __init__(self, presenter: Presenter, listener: Listener) -> None:
        self.listener = listener
        self.stimulus = presenter.waiting()
        self.running = False
        self.seconds_shown = 0.0
        """Of this run."""
        self._presenter = presenter

    def start(self, rows: Rows, posterior: np.ndarray) -> None:
        self.stimulus = self._presenter.start(neighbours_of(rows, len(posterior)), posterior)
        self.listener.start(self.stimulus, len(posterior))
        self.running, self.seconds_shown = True, 0.0

    def stop(self) -> None:
        """The listener still hears out what has been shown."""
        if self.running:
            self.stimulus, self.running = self._presenter.waiting(), False

    def handle(self, event: Event, posterior: np.ndarray) -> list[Evidence]:
        if isinstance(event, Observation):
            evidence = self.listener.hear(event)
            return evidence if self.running else []
        if not (isinstance(event, Shown) and self.running):
            return []
        # The screen may have shown a frame or two of the question before.
        if frames := [frame for frame in event.frames if frame.run == self.stimulus.run]:
            self.listener.shown(frames)
            self.seconds_shown += sum(frame.seconds for frame in frames)
            self.stimulus = self._presenter.advance(frames[-1], posterior)
        return []
