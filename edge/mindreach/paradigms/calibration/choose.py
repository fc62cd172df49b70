"""From one guided recording, picks the input method and classes that this person can use."""

from collections.abc import Sequence
from dataclasses import replace

from mindreach.errors import CalibrationError
from mindreach.locale import N_
from mindreach.paradigms.calibration.calibrate import with_origins
from mindreach.paradigms.calibration.validation import bits_per_decision
from mindreach.paradigms.classes import REST, named
from mindreach.paradigms.table import paradigm_for, paradigm_of, paradigms
from mindreach.recordings.recording import Recording
from mindreach.store.bundle import Bundle, Verdict


def choose_profiles(recording: Recording, cued: Sequence[str], base: Bundle) -> list[Bundle]:
    """Each method's best, the fastest usable one first; the eyes-closed switch where none is."""
    candidates: list[Bundle] = []
    failure = CalibrationError(N_("Nothing was recorded. Calibrate again."))
    for paradigm in paradigms():
        names = [name for name in cued if name != REST and paradigm_for([name]) is paradigm]
        try:
            if names:
                candidates += paradigm.candidates(recording, names, base)
        except CalibrationError as error:
            failure = error
    if not candidates:
        raise failure
    best: dict[str, Bundle] = {}
    for bundle in sorted(candidates, key=_worth, reverse=True):
        best.setdefault(bundle.kind, bundle)
    switch = next((bundle for bundle in candidates if paradigm_of(bundle).by_eyes), None)
    whole = (each if each is switch else replace(each, switch=switch) for each in best.values())
    return [with_origins(each, [recording], named(each.classes)) for each in whole]


def _worth(bundle: Bundle) -> tuple[bool, bool, float]:
    paradigm = paradigm_of(bundle)
    bits = bits_per_decision(bundle.measured["confusion"]) * paradigm.worth(bundle)
    return bundle.verdict is not Verdict.NOT_YET, not paradigm.by_eyes, bits
