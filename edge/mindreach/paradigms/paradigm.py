"""What the rest of the device needs of a way of answering by EEG."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from mindreach.errors import CalibrationError
from mindreach.paradigms.classes import ClassLabels
from mindreach.paradigms.estimate import Classifier
from mindreach.recordings.recording import Recording
from mindreach.store.bundle import Bundle


class Paradigm(ABC):
    kind: str
    needs_random_order = True

    @abstractmethod
    def claims(self, classes: Sequence[str]) -> bool: ...

    @abstractmethod
    def fit(
        self,
        recordings: Sequence[Recording],
        classes: ClassLabels,
        base: Bundle,
        seen_files: Sequence[int],
    ) -> Bundle: ...

    def untrained(self, classes: Sequence[str], channels: tuple[str, ...]) -> Bundle:
        raise CalibrationError(
            "This input needs the person's own trials. Give a recording of them."
        )

    @abstractmethod
    def advise(self, bundle: Bundle) -> tuple[str, str]: ...

    @abstractmethod
    def classifier(self, bundle: Bundle, sfreq: float, ch_names: tuple[str, ...]) -> Classifier: ...

    def decodes(self, bundle: Bundle) -> bool:
        return bundle.kind == self.kind
