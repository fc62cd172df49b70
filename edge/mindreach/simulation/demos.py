"""What the simulated patient sets out to do in each demo, and how success is judged."""

from typing import Protocol, TypedDict

import numpy as np

from mindreach.apps.app import Mode
from mindreach.apps.arm import ARM
from mindreach.apps.arm import app as arm_app
from mindreach.apps.rehab.exercise import Exercise, Stage
from mindreach.apps.rehab.scores import Score
from mindreach.events import Button
from mindreach.locale import _
from mindreach.scene import Key, Scene
from mindreach.simulation.arm_bench import MAT
from mindreach.simulation.rig import Rig
from mindreach.simulation.typist import WAYS_BACK, is_typed, key_towards, with_id
from mindreach.store.history import History
from mindreach.store.settings import Settings
from mindreach_arm.emulators.table import Table

PHRASE = "i would like some water"
FLICKERING = ("cvep", "flicker")
SET_UP_SECONDS = 1200
_PLACED_MM = 10.0
_SETBACKS = 5


def demo_settings(folder: str, kind: str, layout: str = "adaptive") -> Settings:
    return Settings.model_validate(
        {
            "patient": {"folder": folder},
            "speller": {"layout": layout},
            "headset": {"electrodes": "cyton" if kind == "imagery" else "all-round"},
            "calibration": {"inputs": [kind]},
            "flicker": {"seizure_warning_acknowledged": kind in FLICKERING},
        }
    )


class DemoResult(TypedDict, total=False):
    succeeded: bool
    intended: str
    typed: str
    cup_mm: list[float]
    poured: float
    spilled: float
    breaches: list[str]
    setbacks: list[str]
    physics: bool
    inputs: list[str]
    steps: int
    trials: int
    accuracy: float
    above_chance: bool
    report: str


class Demo(Protocol):
    """A task for the simulated patient, with a carer to help."""

    intent: str
    seconds: float
    """Allowed, after calibration."""

    def wants(self, scene: Scene) -> Key | None: ...

    def step(self, rig: Rig) -> bool:
        """Plays the carer. True once there is no more to do."""

    def result(self, rig: Rig) -> DemoResult: ...


class SpellDemo:
    def __init__(self, phrase: str, tree: bool) -> None:
        self._phrase, self._tree = phrase, tree
        self.intent, self.seconds = f"type {phrase!r}", 300.0 * len(phrase)

    def wants(self, scene: Scene) -> Key | None:
        return key_towards(scene, self._phrase, self._tree)

    def step(self, rig: Rig) -> bool:
        return is_typed(rig.text, self._phrase)

    def result(self, rig: Rig) -> DemoResult:
        typed = rig.text.rstrip()
        return {"succeeded": typed == self._phrase, "intended": self._phrase, "typed": typed}


class ArmDemo:
    """Judged by the emulator's own record of where the cup and the water went."""

    seconds = 1500.0
    placed_mm = _PLACED_MM

    def __init__(self, pour: bool) -> None:
        self._pour = pour
        self._setbacks: list[str] = []
        self._was_moving = False
        self.intent = "pour the cup into the bowl" if pour else "move the cup to the mat"

    def wants(self, scene: Scene) -> Key | None:
        if scene.table is None and not with_id(scene, "yes, do it"):  # a second look has no table
            return with_id(scene, ARM, *WAYS_BACK)
        way = ("pour it", "bowl") if self._pour else ("move it", "mat")
        meant = arm_app.POUR_INTO if self._pour else arm_app.MOVE_TO
        # As a patient would, it reads the question before it confirms.
        asked = _(meant).format(name="Cup", vessel="Bowl", place="Mat"), _(arm_app.PUT_BACK)
        confirm = ["yes, do it"] if scene.message.startswith(asked) else []
        return with_id(
            scene, "carry on", "put it back", *confirm, *way, "cup", "cancel", "not_that"
        )

    def step(self, rig: Rig) -> bool:
        assert rig.arm is not None
        state = rig.arm.controller.state
        if rig.scene.table and state.stopped and state.pose is not None:
            rig.channel.press(Button.SELECT)
        if self._was_moving and not state.doing and (setback := state.stopped or state.note):
            self._setbacks.append(setback)
        self._was_moving = state.doing is not None
        given_up = len(self._setbacks) >= _SETBACKS or rig.arm.table.breaches
        return bool(given_up or (state.plans_done and self.result(rig)["succeeded"]))

    def result(self, rig: Rig) -> DemoResult:
        assert rig.arm is not None
        table = rig.arm.table
        cup, poured = table.things["Cup"].position, table.things["Bowl"].liquid
        done = poured > 0.9 if self._pour else np.linalg.norm(cup - MAT) < self.placed_mm
        return {
            "succeeded": bool(done and not (table.held or table.spilled or table.breaches)),
            "cup_mm": cup.round(1).tolist(),
            "poured": round(poured, 2),
            "spilled": round(table.spilled, 2),
            "breaches": sorted(table.breaches),
            "setbacks": self._setbacks,
            "physics": not isinstance(table, Table),
        }


class RehabDemo:
    """Judged by the history: the session finishes, and scores as the patient deserves."""

    seconds = 1500.0

    def __init__(self, idle: bool) -> None:
        self._idle, self._started = idle, False
        self.intent = "lie idle through a rehab session" if idle else "do a rehab session"

    def wants(self, scene: Scene) -> Key | None:
        return None

    def step(self, rig: Rig) -> bool:
        calibrated = rig.context.profiles.profile and rig.daemon.session.app.mode is not Mode.CUEING
        if calibrated and not self._started:
            self._started, rig.eeg.strength = True, 0.0 if self._idle else rig.eeg.strength
            rig.channel.press(Button.REHAB)
        app = rig.daemon.session.app
        return isinstance(app, Exercise) and app.stage is Stage.SUMMARY

    def result(self, rig: Rig) -> DemoResult:
        if not (sessions := History(rig.store.folder).sessions()):
            return {"succeeded": False}
        score = Score.of(sessions[-1].trials, len(sessions[-1].protocol["classes"]))
        return {
            "succeeded": sessions[-1].outcome == "finished" and score.above_chance != self._idle,
            "trials": score.scored,
            "accuracy": score.accuracy,
            "above_chance": score.above_chance,
        }
