"""Starts a calibration, keeps its recording, and fits a profile to it in the background."""

from dataclasses import dataclass
from functools import partial

from mindreach.apps.actions import Action
from mindreach.apps.app import HOME
from mindreach.apps.calibration.checks import DailyCheck
from mindreach.apps.calibration.cues import Calibration, EndRecording, StartRecording, plan_trials
from mindreach.apps.calibration.verdict import announcement
from mindreach.apps.feature import Context, Feature
from mindreach.errors import MindreachError
from mindreach.events import Button, Press
from mindreach.paradigms.calibration.renewal import Fitted, fit_profile
from mindreach.paradigms.table import paradigms

_FIT_SECONDS = 300.0


@dataclass(frozen=True)
class StartCalibration(Action):
    pass


class CalibrationFeature(Feature):
    """Calibrates when a carer asks, trying every paradigm that is allowed just now."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._fitting = False

    @property
    def busy(self) -> bool:
        return self._fitting or isinstance(self.context.session.app, Calibration)

    @property
    def hazardous(self) -> bool:
        return self.busy and self.context.settings.flicker.seizure_warning_acknowledged

    def intercept(self, press: Press) -> bool:
        if press is Button.SELECT_HELD and self.context.settings.input.method == "eeg":
            self._start()
        return press is Button.SELECT_HELD

    def perform(self, action: Action) -> None:
        context = self.context
        match action:
            case StartCalibration():
                self._start()
            case StartRecording(t):
                context.start_recording(t, "calibration")
            case EndRecording(complete):
                recording, profiles = context.eeg.finish_recording(), context.profiles
                if complete:
                    self._fitting = True
                    fit = partial(fit_profile, recording, profiles.base, profiles.profile)
                    context.supervisor.start(
                        "The fit", fit, _FIT_SECONDS, self._fitted, self._not_fitted
                    )

    def profile_changed(self) -> None:
        if isinstance(self.context.session.app, DailyCheck):  # of a profile that is gone
            self.context.session.open(HOME)

    def _start(self) -> None:
        context = self.context
        if context.settings.input.method != "eeg":
            raise MindreachError('Buttons need no calibration. Set input.method = "eeg" first.')
        if self._fitting or any(other.busy for other in context.features if other is not self):
            raise MindreachError("Calibration cannot start during a fit, a move or rehab. Wait.")
        context.faults.drop_notice()  # it may be the one that asked for this
        acknowledged = context.settings.flicker.seizure_warning_acknowledged
        stopped = context.controls.latches.state.stimulus_stopped
        if acknowledged and stopped:
            context.faults.tell("Flashing is stopped, so this calibration leaves it out.")
        tried = (p for p in paradigms() if not p.flashes or (acknowledged and not stopped))
        plans = [plan for paradigm in tried if (plan := paradigm.cue_plan(context.settings))]
        context.session.open(Calibration(plan_trials(plans, context.random)))

    def _fitted(self, outcome: Fitted) -> None:
        self._fitting = False
        if outcome.new and outcome.in_use is outcome.new:
            self.context.profiles.adopt(outcome.new)
        self.context.session.open(announcement(outcome))

    def _not_fitted(self, reason: str) -> None:
        self._fitted(Fitted(None, self.context.profiles.profile, reason))
