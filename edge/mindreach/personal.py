"""The settings and phrases of the patient in use: the device's defaults, with their own on top."""

import contextlib
from collections.abc import Collection, Iterator
from pathlib import Path

from mindreach.faults import Faults, Part
from mindreach.locale import use_language
from mindreach.store.files import stamp_of
from mindreach.store.preferences import PreferenceFile, Preferences
from mindreach.store.settings import Settings


class Personal:
    """Follows the patient's file, whoever changes it. One that is damaged changes nothing.

    Their own settings that are named in ``ignored`` are left out, as a simulation needs.
    """

    def __init__(
        self, defaults: Settings, folder: Path, faults: Faults, ignored: Collection[str] = ()
    ) -> None:
        self.defaults = defaults
        self.revision = 0
        """Goes up with each change."""
        self._file, self._faults, self._ignored = PreferenceFile(folder), faults, ignored
        self._stamp: object = "not yet read"
        self._use(Preferences())
        self.is_known = False
        """False while their file has never been readable."""
        self.follow()

    @property
    def keeps_messages(self) -> bool:
        """Not while it is unknown whether the patient has turned the history off."""
        return self.is_known and self.preferences.keep_messages

    @property
    def recordings(self) -> dict[str, Path]:
        """By their words."""
        return {p.text: self._file.recordings / p.recording for p in self.phrases if p.recording}

    def follow(self) -> None:
        stamp = stamp_of(self._file.path)
        if stamp == self._stamp:
            return
        self._stamp = stamp
        with self._faults.of(Part.PREFERENCES):
            preferences, self.is_known = self._file.load(), True
            if preferences != self.preferences:
                self._use(preferences)

    @contextlib.contextmanager
    def changing(self) -> Iterator[Preferences]:
        with self._file.changing(wait=False) as preferences:
            yield preferences
        self.follow()

    def _use(self, preferences: Preferences) -> None:
        own = {name: v for name, v in preferences.settings.items() if name not in self._ignored}
        self.settings = preferences.model_copy(update={"settings": own}).applied_to(self.defaults)
        self.phrases = preferences.phrases_under(self.defaults)
        self.preferences = preferences
        self.revision += 1
        use_language(self.settings.speller.language)
