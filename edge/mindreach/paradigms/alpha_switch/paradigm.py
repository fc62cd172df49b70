"""The alpha switch as an input."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mindreach.locale import N_, _
from mindreach.paradigms.alpha_switch import SWITCH
from mindreach.paradigms.alpha_switch.classifier import EYES_CLOSED, SwitchClassifier
from mindreach.paradigms.alpha_switch.eyes import EyeWatcher
from mindreach.paradigms.alpha_switch.fit import fit_switch, untrained_switch
from mindreach.paradigms.calibration.advice import occipital_advice
from mindreach.paradigms.classes import ClassLabels, is_rest
from mindreach.paradigms.estimate import Classifier
from mindreach.paradigms.paradigm import CuePlan, EyeReader, Paradigm
from mindreach.recordings.recording import Recording
from mindreach.scene import Mark, Target
from mindreach.store.bundle import Bundle

if TYPE_CHECKING:  # decoding a file need not wait for pydantic
    from mindreach.store.settings import Settings


class AlphaSwitch(Paradigm):
    """Closing the eyes, which raises alpha at the back of the head."""

    kind = SWITCH
    label = N_("Closing the eyes")
    by_eyes = True
    needs_random_order = False

    def claims(self, classes: Sequence[str]) -> bool:
        return [name for name in classes if not is_rest(name)] == [EYES_CLOSED]

    def fit(
        self,
        recordings: Sequence[Recording],
        classes: ClassLabels,
        base: Bundle,
        seen_files: Sequence[int],
    ) -> Bundle:
        return fit_switch(recordings, classes)

    def untrained(self, classes: Sequence[str], channels: tuple[str, ...]) -> Bundle:
        return untrained_switch(classes, channels)

    def cue_plan(self, settings: "Settings") -> CuePlan | None:
        return CuePlan(
            self.targets([EYES_CLOSED]),
            rounds=6,
            trial_seconds=6,
            with_rest=False,
            delay_seconds=1,
            afterwards=_("Open your eyes."),
        )

    def targets(self, names: Sequence[str]) -> tuple[Target, ...]:
        instruction = _("Close your eyes and count to six")
        return (Target(EYES_CLOSED, Mark.CIRCLE, _("Eyes closed"), instruction, closes_eyes=True),)

    def eye_reader(self, bundle: Bundle, sfreq: float) -> EyeReader:
        return EyeWatcher(bundle, sfreq)

    def advise(self, bundle: Bundle) -> tuple[str, str]:
        return occipital_advice(bundle)

    def classifier(self, bundle: Bundle, sfreq: float, ch_names: tuple[str, ...]) -> Classifier:
        return SwitchClassifier(bundle)


PARADIGM = AlphaSwitch()
