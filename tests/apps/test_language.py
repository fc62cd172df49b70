import numpy as np
import pytest

from mindreach.apps.speller.language.model import LanguageModel
from mindreach.errors import SettingsError
from mindreach.simulation.phrases import typable
from mindreach_tools.bench.spelling import bits_per_character
from support import ALPHABET


@pytest.mark.parametrize("text", ["", "i ", "zzqx", "hi.", "a, ", "  ", "x" * 400, "naïve 7"])
def test_every_character_is_always_possible(text):
    p = LanguageModel(ALPHABET).next_character(text)
    assert p.sum() == pytest.approx(1)
    assert p.min() > 1e-5


def test_it_predicts_held_out_messages(data):
    lines = (data / "phrases" / "aac_dev.txt").read_text().splitlines()[:80]
    assert bits_per_character(LanguageModel(ALPHABET), [typable(x, ALPHABET) for x in lines]) < 2.2


def test_the_general_list_supplies_rarer_words():
    assert "wheelbarrow" in LanguageModel(ALPHABET).completions("the wheelb", 5)


def test_obscenities_wait_to_be_asked_for():
    model = LanguageModel(ALPHABET)
    assert not any("fuck" in word for word in model.completions("fu", 20))
    model.learn("fuck")
    assert "fuck" in model.completions("fu", 5)


def test_another_script():
    model = LanguageModel("абвгдеёжзийклмнопрстуфхцчшщъыьэюя", "ru")
    assert "спасибо" in model.completions("спас", 5)


def test_a_script_with_no_word_list_learns_from_the_patient():
    model = LanguageModel("αβγδε", "none")
    model.learn("δεδε")
    assert model.characters[np.argmax(model.next_character("δ"))] == "ε"


def test_an_unknown_language_lists_the_known_ones():
    with pytest.raises(SettingsError, match="de, en"):
        LanguageModel(ALPHABET, "xx")
