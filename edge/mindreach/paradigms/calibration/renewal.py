"""Fits a guided calibration, and decides whether it replaces the profile in use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mindreach.errors import MindreachError
from mindreach.paradigms.calibration.choose import choose_profile
from mindreach.paradigms.table import paradigm_of
from mindreach.recordings.recording import Recording
from mindreach.store.bundle import Bundle, Verdict
from mindreach.store.measurements import Measurements


@dataclass(frozen=True)
class Fitted:
    """The outcome of a calibration, and the profile to use from now on."""

    new: Bundle | None
    in_use: Bundle | None
    problem: str = ""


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
    """A calibration that fails never takes away a profile that worked."""
    cued = sorted({event.label for event in recording.events})
    try:
        new = choose_profile(recording, cued, base)
    except MindreachError as error:
        return Fitted(None, old, str(error))
    new = with_origin(new, base, [recording])
    keep_old = old is not None and _standing(new) < _standing(old)
    return Fitted(new, old if keep_old else new)
