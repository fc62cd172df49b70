"""The base model and the patient's profile that the device is running on."""

from collections.abc import Callable

from mindreach.faults import Faults, Part
from mindreach.store.bundle import Bundle
from mindreach.store.patient import PatientStore


class Profiles:
    """Owns ``base`` and ``profile``. ``check`` raises for a profile that cannot run here."""

    def __init__(
        self, base: Bundle, store: PatientStore, faults: Faults, check: Callable[[Bundle], None]
    ) -> None:
        self.base = base
        self.profile: Bundle | None = None
        self.any_verdict = False
        """It is to be used even if its calibration did not work."""
        self._store = store
        self._faults = faults
        self._check = check
        self._unsaved = self._pinned = False

    def pin(self, bundle: Bundle, any_verdict: bool) -> None:
        """Uses this in place of the patient's own, until they calibrate."""
        self._check(bundle)
        self.profile, self._pinned, self.any_verdict = bundle, True, any_verdict

    def reload(self, base: Bundle | None = None) -> None:
        """Takes up what is on the card, unless it cannot run or ours is newer."""
        self.base = base or self.base
        if self._unsaved or self._pinned:
            return
        with self._faults.of(Part.PROFILE):
            stored = self._store.load_profile()
            if stored and not (self.profile and _same(stored, self.profile)):
                self._check(stored)
                self.profile = stored

    def adopt(self, profile: Bundle) -> None:
        """It is used even if the card refuses it."""
        self.profile, self._unsaved = profile, True
        self._pinned = self.any_verdict = False
        self.save()

    def save(self) -> None:
        if self._unsaved and self.profile:
            with self._faults.of(Part.PROFILE):
                self._store.save_profile(self.profile)
                self._unsaved = False


def _same(one: Bundle, other: Bundle) -> bool:
    return (one.kind, one.classes, one.measured) == (other.kind, other.classes, other.measured)
