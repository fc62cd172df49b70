"""Motor imagery by a method from a paper. `mindreach train` fits these; the device runs them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mindreach.paradigms.estimate import Classifier
from mindreach.paradigms.imagery.paradigm import Imagery
from mindreach.paradigms.paradigm import CuePlan
from mindreach.paradigms.published import PUBLISHED
from mindreach.paradigms.published.classifier import PublishedClassifier
from mindreach.store.bundle import Bundle

if TYPE_CHECKING:  # decoding a file need not wait for pydantic
    from mindreach.store.settings import Settings


class Published(Imagery):
    """Cued and presented as imagery is; only the classifier differs."""

    kind = PUBLISHED
    fits_on_base_model = False

    def claims(self, classes: Sequence[str]) -> bool:
        return False

    def cue_plan(self, settings: "Settings") -> CuePlan | None:
        return None

    def classifier(self, bundle: Bundle, sfreq: float, ch_names: tuple[str, ...]) -> Classifier:
        return PublishedClassifier(bundle, sfreq)


PARADIGM = Published()
