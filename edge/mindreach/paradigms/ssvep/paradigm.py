"""SSVEP as an input."""

from collections.abc import Sequence

from mindreach.errors import CalibrationError
from mindreach.paradigms.calibration.advice import occipital_advice
from mindreach.paradigms.classes import ClassLabels, is_rest
from mindreach.paradigms.estimate import Classifier
from mindreach.paradigms.paradigm import Paradigm
from mindreach.paradigms.ssvep import SSVEP
from mindreach.paradigms.ssvep.classifier import SsvepClassifier
from mindreach.paradigms.ssvep.names import flicker_frequency
from mindreach.recordings.recording import Recording
from mindreach.store.bundle import Bundle


class Ssvep(Paradigm):
    kind = SSVEP

    def claims(self, classes: Sequence[str]) -> bool:
        active = [name for name in classes if not is_rest(name)]
        flickering = [name for name in active if flicker_frequency(name) is not None]
        if flickering and flickering != active:
            raise CalibrationError(
                f"{', '.join(active)} mixes flicker with other classes. "
                "Calibrate each kind by itself."
            )
        return bool(flickering)

    def fit(
        self,
        recordings: Sequence[Recording],
        classes: ClassLabels,
        base: Bundle,
        seen_files: Sequence[int],
    ) -> Bundle:
        from mindreach.paradigms.ssvep.fit import fit_ssvep

        return fit_ssvep(recordings, classes)

    def untrained(self, classes: Sequence[str], channels: tuple[str, ...]) -> Bundle:
        from mindreach.paradigms.ssvep.fit import untrained_ssvep

        return untrained_ssvep(classes, channels)

    def advise(self, bundle: Bundle) -> tuple[str, str]:
        return occipital_advice(bundle)

    def classifier(self, bundle: Bundle, sfreq: float, ch_names: tuple[str, ...]) -> Classifier:
        return SsvepClassifier(bundle, sfreq)


PARADIGM = Ssvep()
