from mindreach.locale.languages import STARTING_PHRASES
from mindreach.store.preferences import Phrase, Preferences
from mindreach.store.settings import Settings


def test_a_new_phrase_goes_last_and_one_with_the_same_words_keeps_its_place():
    preferences = Preferences()
    preferences.add_phrase(Phrase(text="Open the window"), Settings())
    preferences.add_phrase(Phrase(text="I AM THIRSTY", urgent=True), Settings())
    phrases = preferences.phrases_under(Settings())
    expected = [*STARTING_PHRASES[:2], "I AM THIRSTY", *STARTING_PHRASES[3:], "Open the window"]
    assert [phrase.text for phrase in phrases] == expected
    assert [at for at, phrase in enumerate(phrases) if phrase.urgent] == [0, 2, 6]
