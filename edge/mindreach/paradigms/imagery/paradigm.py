"""Motor imagery as an input."""

from collections.abc import Sequence

from mindreach.errors import CalibrationError
from mindreach.paradigms.classes import ClassLabels, is_rest
from mindreach.paradigms.estimate import Classifier
from mindreach.paradigms.imagery import IMAGERY
from mindreach.paradigms.imagery.classifier import ImageryClassifier, NetworkClassifier
from mindreach.paradigms.paradigm import Paradigm
from mindreach.recordings.recording import Recording
from mindreach.store.bundle import BASE_MODEL, Bundle

_MAX_CLASSES = 5
_MOTOR_SITES = {"C3", "C4", "C1", "C2", "CP3", "CP4"}


class Imagery(Paradigm):
    kind = IMAGERY

    def decodes(self, bundle: Bundle) -> bool:
        return bundle.kind in (self.kind, BASE_MODEL)

    def claims(self, classes: Sequence[str]) -> bool:
        if len(classes) > _MAX_CLASSES:
            raise CalibrationError(
                f"{len(classes)} imagery classes are too many. Choose two to five, "
                "or merge some, as in move=left+right."
            )
        return True

    def fit(
        self,
        recordings: Sequence[Recording],
        classes: ClassLabels,
        base: Bundle,
        seen_files: Sequence[int],
    ) -> Bundle:
        from mindreach.paradigms.imagery.fit import fit_imagery

        return fit_imagery(recordings, classes, base, seen_files)

    def advise(self, bundle: Bundle) -> tuple[str, str]:
        if not _MOTOR_SITES.intersection(bundle.channels) and not any(map(is_rest, bundle.classes)):
            return (
                "No electrode is over the hand areas of the brain.",
                "Move electrodes to C3 and C4, or try imagery against rest.",
            )
        return (
            "The imagined movements look too much alike, as they often do at first.",
            "Rest, then try again: imagine how the movement feels, not how it looks.",
        )

    def classifier(self, bundle: Bundle, sfreq: float, ch_names: tuple[str, ...]) -> Classifier:
        if bundle.kind == BASE_MODEL:
            return NetworkClassifier(bundle, ch_names)
        return ImageryClassifier(bundle)


PARADIGM = Imagery()
