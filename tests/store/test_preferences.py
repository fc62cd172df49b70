from mindreach.locale.languages import STARTING_PHRASES
from mindreach.store.preferences import Phrase, PreferenceFile, Preferences
from mindreach.store.settings import Settings


def test_a_new_phrase_goes_last_and_one_with_the_same_words_keeps_its_place():
    preferences = Preferences()
    preferences.add_phrase(Phrase(text="Open the window"), Settings())
    preferences.add_phrase(Phrase(text="I AM THIRSTY", urgent=True), Settings())
    phrases = preferences.phrases_under(Settings())
    expected = [*STARTING_PHRASES[:2], "I AM THIRSTY", *STARTING_PHRASES[3:], "Open the window"]
    assert [phrase.text for phrase in phrases] == expected
    assert [at for at, phrase in enumerate(phrases) if phrase.urgent] == [0, 2, 6]


def test_a_recording_goes_with_its_last_phrase_and_a_stray_one_stays(tmp_path):
    file = PreferenceFile(tmp_path)
    file.recordings.mkdir()
    for name in ("shared.wav", "stray.wav"):
        (file.recordings / name).touch()
    with file.changing() as preferences:
        preferences.phrases = [Phrase(text=text, recording="shared.wav") for text in "ab"]
    for left in (["shared.wav", "stray.wav"], ["stray.wav"]):
        with file.changing() as preferences:
            preferences.phrases.pop()
        assert sorted(path.name for path in file.recordings.iterdir()) == left
