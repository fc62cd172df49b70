"""Motor imagery by a method from a paper. `mindreach train` fits these; the device runs them."""

from collections.abc import Sequence

from mindreach.paradigms.estimate import Classifier
from mindreach.paradigms.imagery.paradigm import Imagery
from mindreach.paradigms.published import PUBLISHED
from mindreach.paradigms.published.classifier import PublishedClassifier
from mindreach.store.bundle import Bundle


class Published(Imagery):
    kind = PUBLISHED

    def claims(self, classes: Sequence[str]) -> bool:
        return False

    def classifier(self, bundle: Bundle, sfreq: float, ch_names: tuple[str, ...]) -> Classifier:
        return PublishedClassifier(bundle, sfreq)


PARADIGM = Published()
