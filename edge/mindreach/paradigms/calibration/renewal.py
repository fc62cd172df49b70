"""Fits a guided calibration, and decides whether it replaces the profile in use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mindreach.errors import MindreachError
from mindreach.paradigms.calibration.choose import choose_profiles
from mindreach.paradigms.evoked.paradigm import EvokedParadigm
from mindreach.paradigms.live import switch_of
from mindreach.paradigms.table import paradigm_of
from mindreach.recordings.recording import Recording
from mindreach.selection.evidence import Trial
from mindreach.store.bundle import Bundle, Verdict
from mindreach.store.measurements import Measurements


@dataclass(frozen=True)
class Fitted:
    """The outcome of a calibration, and the profile to use from now on."""

    new: Bundle | None
    in_use: Bundle | None
    problem: str = ""
    others: tuple[Bundle, ...] = ()
    """The other inputs of the same sitting, whether or not they worked."""


def works(profile: Bundle) -> bool:
    """As more than a last resort."""
    return _standing(profile) == 2


def _standing(profile: Bundle) -> int:
    """The eyes alone are a last resort."""
    if profile.verdict is Verdict.NOT_YET:
        return 0
    return 1 if paradigm_of(profile).by_eyes else 2


def with_origin(profile: Bundle, base: Bundle, recordings: Sequence[Recording]) -> Bundle:
    """Notes the model and the kept recordings, which a refit and the quota need to know."""
    names = [recording.name for recording in recordings if recording.name]
    origin = Measurements(model=base.measured.get("model"), recordings=names)
    return replace(profile, measured=profile.measured | origin)


def fit_profile(recording: Recording, base: Bundle, old: Bundle | None) -> Fitted:
    """From a sitting of cues."""
    cued = sorted({event.label for event in recording.events})
    try:
        new, *others = choose_profiles(recording, cued, base)
    except MindreachError as error:
        return Fitted(None, old, str(error))
    kept = tuple(with_origin(other, base, [recording]) for other in others)
    return replace(_against(with_origin(new, base, [recording]), old), others=kept)


def fit_spelling(
    paradigm: EvokedParadigm,
    trials: Sequence[Trial],
    stimulus_arrays: dict[str, np.ndarray],
    recording: Recording,
    old: Bundle | None,
) -> Fitted:
    """From copy-spelling. It has the old profile's switch until the eyes have been cued."""
    try:
        new = paradigm.profile(trials, recording.ch_names)
    except MindreachError as error:
        return Fitted(None, old, str(error))
    origin = Measurements(recordings=[recording.name] if recording.name else [])
    new = replace(new, arrays=new.arrays | stimulus_arrays, measured=new.measured | origin)
    return _against(replace(new, switch=switch_of(old) if old else None), old)


def _against(new: Bundle, old: Bundle | None) -> Fitted:
    """A calibration that fails never takes away a profile that worked."""
    keep_old = old is not None and _standing(new) < _standing(old)
    return Fitted(new, old if keep_old else new)
