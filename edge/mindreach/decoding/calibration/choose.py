"""From one guided recording, picks the input method and classes that this person can use."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from mindreach.decoding.calibration.calibrate import calibrate, explained, on_sound_channels
from mindreach.decoding.calibration.imagery_fit import ImageryFit
from mindreach.decoding.calibration.validation import bits_per_decision
from mindreach.decoding.classes import EYES_CLOSED, REST, flicker_frequency, named
from mindreach.errors import CalibrationError
from mindreach.recordings.recording import Recording
from mindreach.store.bundle import Bundle, Kind, Verdict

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
                candidates += _imagery_candidates(recording, imagery, base)
            elif classes:
                candidates.append(calibrate([recording], named([*classes, REST]), base))
        except CalibrationError as error:
            failure = error
    if not candidates:
        raise failure
    best = max(candidates, key=_worth)
    switch = next((bundle for bundle in candidates if bundle.kind is Kind.SWITCH), None)
    return best if best is switch else replace(best, switch=switch)


def _imagery_candidates(recording: Recording, names: list[str], base: Bundle) -> Iterator[Bundle]:
    classes = named([*names, REST])
    fit, notes = on_sound_channels(
        [recording],
        classes,
        lambda picked: ImageryFit(picked, classes, base.features, base.network),
    )
    sets = [list(some) for size in range(2, len(names) + 1) for some in combinations(names, size)]
    sets += [[name, REST] for name in names]
    for chosen in sets:
        yield explained(fit.bundle(chosen, n_compared=len(sets)), fit.survey, notes)


def _worth(bundle: Bundle) -> tuple[bool, bool, float]:
    bits = bits_per_decision(bundle.measured["confusion"])
    if bundle.kind is Kind.FLICKER and len(bundle.classes) > 2:
        bits *= _FLICKER_WORTH
    elif REST in bundle.classes:
        bits *= _SCANNING_WORTH
    return bundle.verdict is not Verdict.NOT_YET, bundle.kind is not Kind.SWITCH, bits
