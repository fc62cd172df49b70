"""Runs the apps: puts each one's question to the chooser, and moves between them."""

from dataclasses import replace

import numpy as np

from mindreach.apps.actions import Action, Open, Say
from mindreach.apps.app import BACK, HELP, HOME, SAID, SLEEP, App
from mindreach.apps.menus.menus import after_saying
from mindreach.scene import Key, Scene, targets_for
from mindreach.selection.answers import Answers
from mindreach.selection.chooser import chooser_for
from mindreach.selection.control import ControlMonitor

LOST_MESSAGE = (
    "Your answers are no better than chance, so nothing is being typed. "
    "Rest, have the headset checked, or calibrate again."
)


class Dialogue:
    def __init__(
        self, apps: dict[str, App], first: str, answers: Answers, seed: int, checked: bool = True
    ) -> None:
        """``checked`` asks questions with known answers, to prove that the patient has control."""
        self.answers, self.apps = answers, apps
        self.control = ControlMonitor(answers.usual_nats)
        self.targets = targets_for(answers.names)
        self._checked = checked
        self._random = np.random.default_rng(seed)
        self.showing = self._previous = first
        self._asked: int | None = None
        self.open(first)

    @property
    def checking(self) -> bool:
        return self._asked is not None

    def open(self, name: str) -> None:
        if name == BACK:
            name = self._previous
        elif self.showing not in (HELP, SAID):
            self._previous = self.showing
        self.showing = name
        self._ask()

    def refresh(self) -> None:
        """The app's question has changed by itself."""
        self._ask()

    def decide(self, likelihood: np.ndarray | None) -> list[Action]:
        if self._asked is not None:
            was_proven = self.control.proven
            self.control.checked(self._asked, likelihood)
            # What was gathered while control was in doubt may be noise.
            self._plan_check() if was_proven else self._ask()
            return []
        if likelihood is not None:
            weights = None if self._question.by_agreement else self._chooser.posterior
            expected = np.bincount(self._chooser.assignment, weights, len(likelihood))
            even = np.full(len(likelihood), 1 / len(likelihood))
            self.control.answered(even if weights is None else expected, likelihood)
        option = self._chooser.observe(likelihood)
        if option is None:
            self._plan_check()
            return []
        return self._take(option)

    def scene(self) -> Scene:
        view = self.apps[self.showing].view()
        if self._asked is not None:
            idle = self._asked >= len(self.targets)
            cue = targets_for(["rest"])[0] if idle else self.targets[self._asked]
            message = LOST_MESSAGE if self.control.lost else ""
            return Scene("Checking your signal", message, view.text, cue=cue, targets=self.targets)
        rows = tuple(tuple(map(self._marked, row)) for row in view.rows)
        return replace(view, rows=rows, targets=self.targets)

    def _marked(self, key: Key) -> Key:
        if key.option is None:
            return key
        answer = self._chooser.assignment[key.option]
        mark = self.targets[answer].mark if answer < len(self.targets) else None
        return replace(key, mark=mark, belief=float(self._chooser.posterior[key.option]))

    def _take(self, option: int) -> list[Action]:
        self.control.chose()
        actions = self.apps[self.showing].choose(option, self._chooser.posterior)
        spoken = [action.words for action in actions if isinstance(action, Say)]
        if Open(SAID) in actions:
            self.apps[SAID] = after_saying(spoken[0])
        moves = [action.name for action in actions if isinstance(action, Open)]
        if moves:
            self.open(HOME if moves[0] == SLEEP else moves[0])
        else:
            self._ask()
        return [a for a in actions if not isinstance(a, Open) or a.name == SLEEP]

    def _ask(self) -> None:
        self._question = self.apps[self.showing].question()
        if not self._checked:
            self._question = replace(self._question, proof=0.0)
        self._chooser = chooser_for(self._question, self.answers, self._random)
        self._plan_check()

    def _plan_check(self) -> None:
        # Nothing may stand before a call for help.
        exempt = not self._checked or self.showing == HELP or self._question.urgent
        wanted = self.control.wants_check and not exempt
        self._asked = int(self._random.integers(self.answers.count)) if wanted else None
