"""Tells the patient how a calibration went."""

from dataclasses import replace

from mindreach.apps.app import App, Notice, Settle
from mindreach.apps.calibration.checks import NOTICE_SECONDS
from mindreach.apps.routine import Routine, RoutineApp, hold
from mindreach.paradigms.calibration.renewal import Fitted, works
from mindreach.paradigms.inputs import RETRY
from mindreach.paradigms.live import EyeSwitch
from mindreach.paradigms.table import paradigm_of
from mindreach.scene import Scene
from mindreach.store.bundle import Verdict


def announcement(outcome: Fitted) -> App:
    scene = Scene("Calibration: not yet", outcome.problem)
    if new := outcome.new:
        message = (
            f"{paradigm_of(new).summary(new)} {new.measured['cause']} {new.measured['next_step']}"
        )
        scene = Scene(f"Calibration: {new.verdict.value}", message)
    if outcome.in_use is None or outcome.in_use.verdict is Verdict.NOT_YET:
        return Notice(replace(scene, message=f"{scene.message} {RETRY}"))
    if new and outcome.in_use is not new and works(new):
        scene = replace(scene, message=f"{scene.message} Find it at Home, under Change input.")
    elif outcome.in_use is not new:
        scene = replace(scene, message=f"{scene.message} Your earlier profile is kept.")
    if outcome.in_use.switch and EyeSwitch.of(outcome.in_use) is EyeSwitch.FITFUL:
        scene = replace(scene, message=f"{scene.message} Calling by the eyes may often fail.")
    return _Announcement(scene, control_shown=outcome.in_use is outcome.new)


class _Announcement(RoutineApp):
    name = "verdict"

    def __init__(self, verdict: Scene, control_shown: bool) -> None:
        super().__init__()
        self._verdict = verdict
        self._control_shown = control_shown

    def script(self) -> Routine[None]:
        yield from hold(self._verdict, NOTICE_SECONDS)
        self.act(Settle(self._control_shown))
