"""Text as editors and spreadsheets save it."""

import pytest

from mindreach.cli.passphrase import read_passphrase
from mindreach.cli.simulate import read_phrases
from mindreach.errors import MindreachError
from mindreach.paradigms.cvep.codebook import read_codebook
from mindreach.store.protocol import load_protocol
from mindreach.store.settings import Settings
from mindreach.store.settings_fallback import load_or_fall_back
from mindreach.store.settings_file import load_settings
from mindreach.store.text_files import decoded, read_text, read_words
from mindreach.store.workspace import load_workspace

WORDS = "Señal, Größe, cœur: 5 µV – “€”"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_field_is_the_same_in_any_usual_encoding(encoding):
    assert decoded(WORDS.encode(encoding)) == WORDS


def test_a_field_padded_with_zeros_is_not_taken_for_utf_16():
    assert decoded(b"Fz".ljust(16, b"\0")) == "Fz".ljust(16, "\0")


def test_a_byte_that_no_character_has_is_marked():
    assert decoded(b"a\x81\xe9") == "a\ufffdé"


def saved(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    return tmp_path / "file"


def with_phrase(phrase, more=""):
    return f'[gpio]\r\ncall = 17\r\n[speller]\r\nphrases = ["{phrase}"]\r\n{more}'


@pytest.mark.parametrize(
    "phrase",
    [
        "Grüße, „Jürgen“ – ÄÖÜ", "¿Dónde está mi niña? ¡Ay!", "J’ai mal au cœur… « Noël »",
        "Çà et là, à 38 °C", "Zoë’s café: £5, 3 €", "Não, obrigado",
    ],
)  # fmt: skip
def test_settings_saved_as_ansi_are_the_same(tmp_path, phrase):
    text = with_phrase(phrase, 'alphabet = "abcéèêàçäöüß" # für Søren, ¾ Þ')
    ansi = load_settings(saved(tmp_path, text.encode("cp1252")))
    assert ansi.speller.phrases == [phrase]
    assert ansi == load_settings(saved(tmp_path, text.encode()))


FOREIGN = [
    ("cp1251", "Да", ""), ("cp1251", "Мне больно", ""), ("cp1253", "Πονάω", ""),
    ("cp932", "はい", ""), ("cp932", "痛み", ""), ("cp932", "トイレ", ""), ("gbk", "我很疼", ""),
    ("cp1250", "Boli głowa", ""), ("cp1250", "Może", ""), ("cp1254", "Ağrım var", ""),
    ("cp1250", "Dziękuję", '[speech]\nvoice = "pl"'),
    ("cp1250", "Děkuji", '[speech]\nnatural_voice = "/voices/cs_CZ-jirka-low.onnx"'),
    ("cp1257", "Man sāp", 'language = "lv"'),
]  # fmt: skip


@pytest.mark.parametrize(("code_page", "phrase", "more"), FOREIGN)
def test_a_phrase_in_another_code_page_is_never_spoken(tmp_path, code_page, phrase, more):
    path = saved(tmp_path, with_phrase(phrase, more).encode(code_page))
    with pytest.raises(MindreachError, match=r"Line 4 .* Save the file as UTF-8"):
        load_settings(path)
    settings = load_or_fall_back(path).settings
    assert (settings.speller.phrases, settings.gpio.call) == (Settings().speller.phrases, 17)


@pytest.mark.parametrize(("code_page", "remark", "more"), FOREIGN)
def test_a_comment_in_any_code_page_stops_nothing(tmp_path, code_page, remark, more):
    text = f"# {remark}\n" + with_phrase("No # 1", more).replace("17", f"17 # {remark}")
    assert load_settings(saved(tmp_path, text.encode(code_page))).speller.phrases == ["No # 1"]


def test_a_line_added_in_ansi_does_not_spoil_a_file_in_utf_8(tmp_path):
    content = "Größe\nНет\n".encode("utf-8-sig") + "Café\nIm Fuß…\n".encode("cp1252")
    assert read_words(saved(tmp_path, content)) == "Größe\nНет\nCafé\nIm Fuß…\n"


def test_two_encodings_on_one_line_are_refused(tmp_path):
    with pytest.raises(MindreachError, match="Line 1"):
        read_words(saved(tmp_path, "Café".encode() + " Café".encode("cp1252")))


def test_every_file_that_people_edit_may_be_ansi(tmp_path):
    def ansi(text):
        return saved(tmp_path, text.encode("cp1252"))

    assert load_protocol(str(ansi('name = "Übung"'))).name == "Übung"
    place = '{"places": {"Café": {"kind": "place", "point": [1, 2, 3]}}}'
    assert list(load_workspace(ansi(place)).places) == ["Café"]
    assert read_passphrase(ansi("grüne Wiese im März\r\n")) == "grüne Wiese im März"
    assert read_phrases(ansi("I’m cold"), letters_only=False) == ["i'm cold"]
    codes = "# frame_rate_hz 60\n# Коды…\n01\n10\n".encode("cp1251")
    assert read_codebook(saved(tmp_path, codes)).codes.tolist() == [[0, 1], [1, 0]]


def test_a_backup_is_not_locked_with_a_misread_passphrase(tmp_path):
    with pytest.raises(MindreachError, match="UTF-8"):
        read_passphrase(saved(tmp_path, "зелёный луг весной".encode("cp1251")))


@pytest.mark.parametrize("content", [b"\xffBIOSEMI\0\0\1\2", "abc".encode("utf-16")[:-1]])
def test_what_is_not_text_is_called_so(tmp_path, content):
    with pytest.raises(MindreachError, match="is not text"):
        read_text(saved(tmp_path, content))
