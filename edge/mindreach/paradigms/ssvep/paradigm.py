"""SSVEP as an input."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mindreach.errors import CalibrationError
from mindreach.locale import N_, _
from mindreach.paradigms.calibration.advice import occipital_advice
from mindreach.paradigms.classes import ClassLabels, is_rest
from mindreach.paradigms.estimate import Classifier
from mindreach.paradigms.paradigm import CuePlan, Paradigm
from mindreach.paradigms.ssvep import SSVEP
from mindreach.paradigms.ssvep.classifier import SSVEP_HOPS, SsvepClassifier
from mindreach.paradigms.ssvep.names import class_name, flicker_frequency
from mindreach.recordings.recording import Recording
from mindreach.scene import Target, spare_marks
from mindreach.signal.frequencies import flicker_clash
from mindreach.store.bundle import Bundle

if TYPE_CHECKING:  # decoding a file need not wait for pydantic
    from mindreach.store.settings import Settings

_ROUNDS = 7
_TRIAL_SECONDS = 5
_SHORT_DECISIONS_WORTH = 1.3


class Ssvep(Paradigm):
    """Looking at one of a few patches, whose flicker the visual cortex then follows."""

    kind = SSVEP
    label = N_("Flickering patches")
    flashes = True
    window_hops = SSVEP_HOPS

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

    def cue_plan(self, settings: "Settings") -> CuePlan | None:
        targets = self.targets([class_name(hertz) for hertz in settings.flicker.frequencies])
        return CuePlan(targets, _ROUNDS, _TRIAL_SECONDS, always_shown=True)

    def worth(self, bundle: Bundle) -> float:
        return _SHORT_DECISIONS_WORTH if len(bundle.classes) > 2 else super().worth(bundle)

    def targets(self, names: Sequence[str]) -> tuple[Target, ...]:
        targets = []
        for name, mark in zip(names, spare_marks(), strict=False):
            hertz = flicker_frequency(name)
            instruction = _("Look at the patch with this shape")
            targets.append(Target(name, mark, f"{hertz:g} Hz", instruction, hertz))
        return tuple(targets)

    def objection(self, bundle: Bundle) -> str:
        frequencies = [hertz for name in bundle.classes if (hertz := flicker_frequency(name))]
        return flicker_clash(frequencies) or ""

    def advise(self, bundle: Bundle) -> tuple[str, str]:
        return occipital_advice(bundle)

    def classifier(self, bundle: Bundle, sfreq: float, ch_names: tuple[str, ...]) -> Classifier:
        return SsvepClassifier(bundle, sfreq)


PARADIGM = Ssvep()
