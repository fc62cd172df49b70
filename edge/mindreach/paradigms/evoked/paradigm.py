"""What the device needs of an input whose keys themselves flash."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from mindreach.events import Frame
from mindreach.locale import N_, _
from mindreach.paradigms.calibration.advice import TRY_AGAIN
from mindreach.paradigms.estimate import Classifier, CommandRule, Estimate
from mindreach.paradigms.evoked.fitting import GOOD_AUC, USABLE_AUC, fit_response
from mindreach.paradigms.evoked.model import ResponseModel
from mindreach.paradigms.paradigm import CuePlan, Paradigm
from mindreach.recordings.recording import Event, Recording
from mindreach.scene import Stimulus
from mindreach.selection.dialogue import Dialogue
from mindreach.selection.evidence import Listener, Presenter, Trial
from mindreach.selection.keyed import KeyDialogue
from mindreach.signal.front_end import Hop
from mindreach.signal.settings import FeatureSettings
from mindreach.store.bundle import Bundle, Verdict
from mindreach.store.measurements import Measurements

if TYPE_CHECKING:  # decoding a file need not wait for pydantic
    from mindreach.store.settings import Settings

_SCALP_HOPS = 90


@dataclass(frozen=True)
class SpellingPlan:
    """A paradigm's calibration by copy-spelling. A trial is one cued key."""

    n_keys: int
    trial_seconds: float
    min_trials: int
    max_trials: int
    instruction: str


class EvokedParadigm(Paradigm):
    """Weighs every key at once, by the EEG's response to the frames that lit it."""

    flashes = True
    by_cues = False
    trial_seconds = 1.0
    model: type[ResponseModel]
    plan: SpellingPlan
    classes: tuple[str, ...]
    """Of a profile that was fitted on the device."""

    @abstractmethod
    def presenter(self, seed: int) -> Presenter: ...

    @abstractmethod
    def listener(self, channels: Sequence[str], model: ResponseModel | None) -> Listener:
        """With no model it gives no evidence, and only gathers trials."""

    @abstractmethod
    def annotations(self, frames: Sequence[Frame], option: int) -> list[Event]:
        """One trial's marks for the recording, timed by the device's clock."""

    @abstractmethod
    def decode(self, bundle: Bundle, recording: Recording) -> Iterator[dict[str, object]]:
        """What ``mindreach decode`` prints. It reads only the annotations' times."""

    def stimulus_arrays(self, stimulus: Stimulus, frame: Frame) -> dict[str, np.ndarray]:
        """What a profile must keep of its calibration's stimulus, to decode that recording."""
        return {}

    def profile(
        self, trials: Sequence[Trial], channels: Sequence[str], files: Sequence[int] = ()
    ) -> Bundle:
        fit = fit_response(self.model, trials, channels, files)
        # The features are only the quality gate's: evidence has a filter of its own.
        bundle = Bundle(
            self.kind, self.classes, fit.channels, FeatureSettings(), fit.arrays, None, fit.measured
        )
        cause, next_step = self._explain(bundle)
        return replace(
            bundle, measured=fit.measured | Measurements(cause=cause, next_step=next_step)
        )

    def profile_of_files(
        self, by_file: Sequence[Sequence[Trial]], channels: Sequence[str]
    ) -> Bundle:
        trials = [trial for some in by_file for trial in some]
        files = [file for file, some in enumerate(by_file) for _trial in some]
        return self.profile(trials, channels, files)

    def has_seen_enough(self, bundle: Bundle, n_trials: int) -> bool:
        """It is surely good, or, given time, surely not going to work."""
        auc, error = bundle.measured["auc"], bundle.measured["auc_error"]
        if n_trials >= self.plan.min_trials and auc - error >= GOOD_AUC:
            return True
        return 2 * n_trials > self.plan.max_trials and auc + 3 * error < USABLE_AUC

    def summary(self, bundle: Bundle) -> str:
        return f"{_(self.label)}."

    def cue_plan(self, settings: "Settings") -> CuePlan | None:
        return None

    def classifier(self, bundle: Bundle, sfreq: float, ch_names: tuple[str, ...]) -> Classifier:
        self.model(bundle.arrays)  # so that a profile which cannot run is refused at once
        return _QualityOnly(len(bundle.classes))

    def dialogue(self, bundle: Bundle, settings: "Settings", seed: int) -> Dialogue:
        listener = self.listener(bundle.channels, self.model(bundle.arrays))
        return KeyDialogue(self.presenter(seed), listener, settings.input.read_seconds)

    def _explain(self, bundle: Bundle) -> tuple[str, str]:
        if bundle.verdict is Verdict.GOOD:
            return N_("The response is clear."), N_("It is ready to use.")
        if left_out := bundle.measured["left_out"]:
            return N_("An electrode was left out."), f"{left_out[0]} {TRY_AGAIN}"
        if bundle.verdict is Verdict.USABLE:
            return (
                N_("The response is faint, so each key will take a while."),
                N_("Use it; it goes on learning."),
            )
        if bundle.measured["auc"] >= USABLE_AUC:
            return N_("There was too little to be sure."), N_("Record for three minutes.")
        return self.advise(bundle)


class _QualityOnly(Classifier):
    """A hop says nothing without the frames. It still has a quality, and a head map."""

    window_hops = 3
    rule = CommandRule(threshold=1.0, n_hops=1, certain=1.0, pause_hops=1, repeat_hops=1)

    def __init__(self, n_classes: int) -> None:
        self._even = np.full(n_classes, 1 / n_classes)
        self._usual: np.ndarray | float = 0.0
        self._n_hops = 0

    def update(self, hop: Hop, adapt: bool) -> Estimate:
        power = np.log(hop.covariance.diagonal(axis1=1, axis2=2).sum(axis=0) + 1e-6)
        self._n_hops += 1
        self._usual = self._usual + (power - self._usual) / min(self._n_hops, _SCALP_HOPS)
        return Estimate(self._even, np.zeros_like(self._even), power - self._usual)
