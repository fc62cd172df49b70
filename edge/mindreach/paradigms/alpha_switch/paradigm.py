"""The alpha switch as an input."""

from collections.abc import Sequence

from mindreach.paradigms.alpha_switch import SWITCH
from mindreach.paradigms.alpha_switch.classifier import EYES_CLOSED, SwitchClassifier
from mindreach.paradigms.alpha_switch.fit import fit_switch, untrained_switch
from mindreach.paradigms.calibration.advice import occipital_advice
from mindreach.paradigms.classes import ClassLabels, is_rest
from mindreach.paradigms.estimate import Classifier
from mindreach.paradigms.paradigm import Paradigm
from mindreach.recordings.recording import Recording
from mindreach.store.bundle import Bundle


class AlphaSwitch(Paradigm):
    kind = SWITCH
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

    def advise(self, bundle: Bundle) -> tuple[str, str]:
        return occipital_advice(bundle)

    def classifier(self, bundle: Bundle, sfreq: float, ch_names: tuple[str, ...]) -> Classifier:
        return SwitchClassifier(bundle)


PARADIGM = AlphaSwitch()
