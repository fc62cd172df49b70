"""Settings and protocols in any letter case, and protocols with nothing in them."""

import re
from pathlib import Path

import pytest

from mindreach.errors import SettingsError
from mindreach.store.protocol import load_protocol, usual_protocol
from mindreach.store.settings import Settings
from mindreach.store.settings_changes import Change, Changes, ChangesFile
from mindreach.store.settings_fallback import load_or_fall_back
from mindreach.store.settings_file import load_settings

CHOICES = """
[headset]
kind = "emotiv"
port = "auto"
[emotiv]
flex_mappings = { CMS = "TP9", DRL = "TP10", LA = "C3" }
[lsl]
unit = "mV"
[calibration]
classes = ["left", "hands"]
inputs = ["p300"]
[input]
"method" = "buttons"
switch_keys = ["space", "left click"]
hybrid = false
[speller]
language = "de"
[speech]
voice = "en-us"
output = "auto"
[panel]
address = 0x3d
[arm]
reversed = ["wrist_roll"]
[[arm.objects]]
tag = 1
name = "1"
height_mm = 1e2
kind = "vessel"
"""


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "file.toml").write_text(text)
        return tmp_path / "file.toml"

    return write


@pytest.mark.parametrize("recased", [str.upper, str.lower, str.title])
def test_names_and_choices_are_the_same_in_any_case(file, recased):
    settings = load_settings(file(recased(CHOICES)))
    assert (settings.lsl.unit, settings.headset.electrodes) == ("mV", ("C3",))
    assert settings == load_settings(file(CHOICES))


@pytest.mark.parametrize("recased", [str.upper, str.title])
def test_so_is_the_documented_protocol(file, recased):
    page = (Path(__file__).parents[2] / "docs" / "rehab.md").read_text()
    text = re.search("```toml\n(.*?)```", page, re.DOTALL)[1]
    usual = load_protocol(str(file(text))).model_dump()
    assert load_protocol(str(file(recased(text)))).model_dump() == usual | {
        "name": recased(usual["name"])
    }


def test_a_no_break_space_between_values_is_a_space(file):
    assert load_settings(file("[screen]\nwidth\xa0=\xa0900")).screen.width == 900


def test_paths_and_peoples_own_words_keep_their_case(file):
    text = """
    Patient.Folder = '/Data/TRUE'
    Headset.Port = "/dev/ttyUSB0"
    Speech.Voice = "EN+Alex"
    Calibration.Classes = ["LEFT", "Tennis"]
    Speller.Phrases = ["True", '''It's
    FALSE''', "Say \\"NO\\" # Twice"]
    """
    settings = load_settings(file(text))
    assert (settings.patient.folder, settings.headset.port) == ("/Data/TRUE", "/dev/ttyUSB0")
    assert (settings.speech.voice, settings.calibration.classes) == ("en+Alex", ["left", "Tennis"])
    assert settings.speller.phrases == ["True", "It's\n    FALSE", 'Say "NO" # Twice']


@pytest.mark.parametrize(
    "text",
    [
        "[screen]\nwidth = 800\nWidth = 900",
        '[screen]\nwidth = 800\n"Width" = 900',
        "[screen]\n[SCREEN]",
        "screen = { width = 800, WIDTH = 900 }",
        '[emotiv.flex_mappings]\nla = "C3"\n"LA" = "C4"',
    ],
)
def test_one_name_in_two_cases_is_a_mistake(file, text):
    with pytest.raises(SettingsError, match="once"):
        load_settings(file(text))


@pytest.mark.parametrize(
    "added",
    [
        "[flicker]\nseizure_warning_acknowledged = true\nSeizure_Warning_Acknowledged = false",
        "[Flicker]\nseizure_warning_acknowledged = false\n[flicker]\n"
        "seizure_warning_acknowledged = true",
    ],
)
def test_a_second_line_that_was_meant_to_switch_a_hazard_off_does(file, added):
    pins = "[gpio]\ncall = 17\ntrigger = 16\n"
    load_or_fall_back(file(f"{pins}[flicker]\nseizure_warning_acknowledged = true")).remember()
    settings = load_or_fall_back(file(f"{pins}Trigger = 12\n{added}")).settings
    assert (settings.gpio.call, settings.gpio.trigger) == (17, None)
    assert not settings.flicker.seizure_warning_acknowledged


def test_the_consoles_change_lies_over_a_setting_in_any_case(file):
    changes = Changes(kept={"screen.side": Change(value="right", in_file="left")})
    ChangesFile(Settings().patient.folder).save(changes)
    assert load_settings(file('[Screen]\nSide = "LEFT"')).screen.side == "right"


def test_a_preset_is_named_in_any_case_but_a_file_comes_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert load_protocol("Gentle") == load_protocol("gentle")
    Path("Gentle").write_text("trials = 7")
    assert load_protocol("Gentle").trials == 7


@pytest.mark.parametrize("text", ["", "\ufeff", " \r\n\t\n", "# trials = 10\n\n  # Übung"])
def test_an_empty_protocol_is_not_the_default_one(file, refused, text):
    assert "is empty" in refused("rehab", "start", file(text))
    with pytest.raises(SettingsError, match="is empty"):
        usual_protocol(file(text), "gentle")


@pytest.mark.parametrize("unit", ["\N{MICRO SIGN}V", "Microvolts", "uv"])
def test_a_unit_is_spelled_as_in_any_recording(tmp_path, unit):
    (tmp_path / "s.toml").write_text(f'[lsl]\nunit = "{unit}"\n', "cp1252")
    assert load_settings(tmp_path / "s.toml").lsl.unit == "uV"


@pytest.mark.parametrize(
    ("value", "advice"),
    [("\u201cAnn\u201d", "curled its quotes"), (r'"C:\Users\Ann"', "in single quotes")],
)
def test_the_slips_that_windows_invites_are_named(tmp_path, value, advice):
    (tmp_path / "s.toml").write_text(f"[patient]\nfolder = {value}\n", "utf-8")
    with pytest.raises(SettingsError, match=advice):
        load_settings(tmp_path / "s.toml")
