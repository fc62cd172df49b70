import re
from pathlib import Path

import pytest

from mindreach.errors import MindreachError
from mindreach.store.bundle import load_bundle
from mindreach.store.patient import PatientStore
from mindreach.store.settings import Settings
from mindreach.store.settings_file import load_settings
from support import person


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_however_it_was_saved(tmp_path, encoding):
    text = '[headset]\r\nelectrodes = "c3, cz, c4"\r\n[speller]\r\nphrases = ["Café"]\r\n'
    (tmp_path / "s").write_bytes(text.encode(encoding))
    settings = load_settings(tmp_path / "s")
    assert (settings.headset.electrodes, settings.speller.phrases) == (("C3", "Cz", "C4"), ["Café"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[screen]\nwidht = 800", "Did you mean width"),
        ("[sceen]", "Did you mean screen"),
        ("[screen]\nwidth = 100", "screen.width = 100"),
        ('[screen]\nwidth = "800"', "valid integer"),
        ("screen = 3", "is a section"),
        ('[headset]\nelectrodes = ["C3", "Q1"]', "Q1"),
        ("[gpio]\nstop = 5\ncall = 5", "used twice"),
        ("[flicker]\nfrequencies = [7.5, 15]", "harmonics"),
        ("[flicker]\nfrequencies = [13, 13.2]", "too close"),
        ('[flicker]\nseizure_warning_acknowledged = "no"', "boolean"),
        ('[arm]\nkind = "hobby"', "needs keep_out"),
        ("format = 2", "format = 2"),
        ("[screen", "not valid TOML"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    (tmp_path / "s").write_text(text)
    with pytest.raises(MindreachError, match=message):
        load_settings(tmp_path / "s")


def test_the_documented_settings_are_the_defaults(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "settings.md").read_text()
    (tmp_path / "s").write_text(re.search("```toml\n(.*?)```", page, re.DOTALL)[1])
    assert load_settings(tmp_path / "s") == Settings()


def test_a_new_profile_destroys_neither_a_working_nor_a_damaged_one(tmp_path):
    store = PatientStore(tmp_path)
    store.profile_path.write_bytes(b"damaged")
    for bundle in (person(), person(strength=0), person(strength=0)):
        store.save_profile(bundle)
    assert (tmp_path / "unreadable-profile.bundle").read_bytes() == b"damaged"
    assert load_bundle(tmp_path / "profile-previous.bundle").verdict == "good"


def test_text_is_private_and_comes_back(tmp_path):
    PatientStore(tmp_path / "p").save_text("привет")
    assert PatientStore(tmp_path / "p").load_text() == "привет"
    assert (tmp_path / "p").stat().st_mode & 0o777 == 0o700


@pytest.mark.parametrize("stored", ['{"format": 2, "text": "hello"}', '{"format": 1, "te'])
def test_unreadable_text_is_never_overwritten(tmp_path, stored):
    (tmp_path / "text.json").write_text(stored)
    store = PatientStore(tmp_path)
    with pytest.raises(MindreachError, match="kept"):
        store.load_text()
    store.save_text("new")
    assert (tmp_path / "text-unreadable.json").read_text() == stored
