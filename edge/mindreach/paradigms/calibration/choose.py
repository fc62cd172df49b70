"""From one guided recording, picks the input method and classes that this person can use."""

from collections.abc import Sequence
from dataclasses import replace

from mindreach.errors import CalibrationError
from mindreach.paradigms.alpha_switch import SWITCH
from mindreach.paradigms.alpha_switch.classifier import EYES_CLOSED
from mindreach.paradigms.calibration.calibrate import calibrate
from mindreach.paradigms.calibration.validation import bits_per_decision
from mindreach.paradigms.classes import REST, named
from mindreach.paradigms.imagery.fit import fit_each_set
from mindreach.paradigms.ssvep import SSVEP
from mindreach.paradigms.ssvep.names import flicker_frequency
from mindreach.recordings.recording import Recording
from mindreach.store.bundle import Bundle, Verdict

# Scanning spends decisions waiting; flicker's decisions are shorter.
_SCANNING_WORTH, _FLICKER_WORTH = 0.7, 1.3


def choose_profile(recording: Recording, cued: Sequence[str], base: Bundle) -> Bundle:
    """The fastest method that is at least usable; the eyes-closed switch where none is."""
    flicker = [name for name in cued if flicker_frequency(name)]
    imagery = [name for name in cued if name not in (*flicker, REST, EYES_CLOSED)]
    candidates: list[Bundle] = []
    failure = CalibrationError("Nothing was recorded. Calibrate again.")
    for classes in (imagery, flicker, [EYES_CLOSED]):
        try:
            if classes is imagery and imagery:
                candidates += fit_each_set(recording, imagery, base)
            elif classes:
                candidates.append(calibrate([recording], named([*classes, REST]), base))
        except CalibrationError as error:
            failure = error
    if not candidates:
        raise failure
    best = max(candidates, key=_worth)
    switch = next((bundle for bundle in candidates if bundle.kind == SWITCH), None)
    return best if best is switch else replace(best, switch=switch)


def _worth(bundle: Bundle) -> tuple[bool, bool, float]:
    bits = bits_per_decision(bundle.measured["confusion"])
    if bundle.kind == SSVEP and len(bundle.classes) > 2:
        bits *= _FLICKER_WORTH
    elif REST in bundle.classes:
        bits *= _SCANNING_WORTH
    return bundle.verdict is not Verdict.NOT_YET, bundle.kind != SWITCH, bits
