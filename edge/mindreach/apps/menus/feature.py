"""The menus, with the care phrases from the settings."""

from mindreach.apps.app import App
from mindreach.apps.feature import Feature
from mindreach.apps.menus.menus import menus


class MenusFeature(Feature):
    def apps(self, n_answers: int) -> list[App]:
        settings = self.context.settings
        return menus(settings.speller.phrases, by_eeg=settings.input.method == "eeg")
