"""What every app is: a question, a view of it, and what to do with the choice."""

from typing import Protocol

import numpy as np

from mindreach.apps.actions import Action
from mindreach.scene import Scene
from mindreach.selection.chooser import Question

HOME, BACK, SLEEP, SPELLER, HELP = "home", "back", "sleep", "speller", "help"
CALLING, SAID, ARM = "calling", "said", "arm"


class App(Protocol):
    def question(self) -> Question: ...

    def view(self) -> Scene:
        """The title, text and keys; the dialogue adds the marks and the evidence."""

    def choose(self, option: int, posterior: np.ndarray) -> list[Action]: ...
