"""Keeps the patient's text and words, through changes of input and a card that fails."""

from mindreach.apps.actions import Action
from mindreach.apps.app import App, AskingApp
from mindreach.apps.feature import Context, Feature
from mindreach.apps.speller.actions import SaveText, SaveWords
from mindreach.apps.speller.adaptive import Speller
from mindreach.apps.speller.language.model import LanguageModel
from mindreach.apps.speller.tree import TreeSpeller
from mindreach.faults import Part
from mindreach.store.settings import SpellerSettings

_RETRY_SECONDS = 10.0


def make_speller(
    settings: SpellerSettings, text: str, model: LanguageModel, n_answers: int
) -> AskingApp:
    if settings.layout == "tree":
        return TreeSpeller(text, settings.alphabet, n_answers)
    return Speller(text, model)


class SpellerFeature(Feature):
    """Owns the text, and saves each change. What the card refuses is tried again."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.text = ""
        own_words: dict[str, int] = {}
        with context.faults.telling():
            self.text = context.store.load_text()
        with context.faults.telling():
            own_words = context.store.load_words()
        settings = context.settings.speller
        self._model = LanguageModel(settings.alphabet, settings.language, own_words)
        self._unsaved: dict[type, SaveText | SaveWords] = {}
        self._retry_at = 0.0
        # What an earlier run could keep only in memory goes to the card when it can.
        if context.store.spare_copies():
            self._unsaved = {SaveText: SaveText(self.text), SaveWords: SaveWords(own_words)}

    def apps(self, n_answers: int) -> list[App]:
        return [make_speller(self.context.settings.speller, self.text, self._model, n_answers)]

    def perform(self, action: Action) -> None:
        if isinstance(action, SaveText):
            self.text = action.text
        if isinstance(action, SaveText | SaveWords):
            self._unsaved[type(action)] = action
            self._save(action)

    def step(self) -> None:
        if self.context.clock.now() >= self._retry_at:
            for action in list(self._unsaved.values()):
                self._save(action)

    def _save(self, action: SaveText | SaveWords) -> None:
        store = self.context.store
        self._retry_at = self.context.clock.now() + _RETRY_SECONDS
        with self.context.faults.of(Part.TEXT):
            if isinstance(action, SaveText):
                store.save_text(action.text)
            else:
                store.save_words(action.counts)
            del self._unsaved[type(action)]


def typed_text(context: Context) -> str:
    """What the patient has typed, whichever app is showing."""
    return next(each.text for each in context.features if isinstance(each, SpellerFeature))
