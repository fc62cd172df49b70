import json

import pytest

from mindreach.apps.speller.feature import Spelling
from mindreach.store.device import DeviceStore
from mindreach.store.messages import Kind, MessageLog
from mindreach.store.settings import Settings

LARGE = {"screen": {"large_keys": True}}


def test_digits_are_on_a_second_page_which_stays_for_a_whole_number(switches):
    device = switches()
    device.take("speller")
    assert not {"4", "!"} & set(device.ids)
    device.take("page:2", "4", "2", "space")
    assert (device.state["text"], "a" in device.ids) == ("42 ", True)


def test_large_keys_are_few_and_still_offer_words(switches):
    device = switches(**LARGE)
    device.take("speller", "page:pqrst", "t", "page:fghij", "h")
    assert len(device.ids) <= 13
    device.take("word:the", "speak")
    assert device.said == ["the"]


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("language", ["en", "de", "es", "fr"])
def test_every_character_has_a_key_and_every_page_has_help(language, large):
    given = {"speller": {"language": language}, "screen": {"large_keys": large}}
    spelling = Spelling(Settings.model_validate(given), names=["Łukasz"])
    pages = [spelling.keyboard.slots(page) for page in spelling.keyboard.pages]
    typed = {slot.character for page in pages for slot in page}
    assert typed >= {*spelling.model.characters, "ł", *{"de": "äöüß", "es": "ñ"}.get(language, "")}
    assert all("help" in [slot.id for slot in page] for page in pages)


def test_practice_is_scored_and_says_keeps_and_teaches_nothing(switches, command, tmp_path):
    device = switches()
    device.take("speller", "h", "i", "home", "practice")
    sentence = device.state["screen"].removeprefix("Copy: ")
    device.take("x")
    assert "speak" not in device.ids
    device.take("delete")
    device.type(sentence)
    assert device.state["message"].endswith("Corrections: 1.")
    assert (device.said, device.state["text"]) == ([], "hi")
    assert json.loads(command("words", "--json")[1])["words"] == {}
    (kept,) = MessageLog(DeviceStore(tmp_path / "data/mindreach").patient().folder).everything()
    assert (kept.kind, kept.text, kept.n_characters) == (Kind.PRACTICE, "", len(sentence))
