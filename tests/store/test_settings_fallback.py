import pytest

from mindreach.errors import SettingsError
from mindreach.store.settings_fallback import load_or_fall_back, load_strictly

GOOD = """
[input]
method = "buttons"
scan_seconds = 5.0
[gpio]
call = 13
trigger = 16
answers = [22]
[flicker]
seizure_warning_acknowledged = true
[arm]
kind = "hobby"
keep_out = [[0, 0, 0, 1, 1, 1]]
"""


@pytest.fixture
def edited(tmp_path):
    def load(*changes, worked_before=True):
        path, text = tmp_path / "settings.toml", GOOD
        if worked_before:
            path.write_text(text)
            load_or_fall_back(path).remember()
        for old, new in changes:
            text = text.replace(old, new)
        path.write_text(text)
        loaded = load_or_fall_back(path)
        loaded.remember()
        return load_or_fall_back(path)

    return load


@pytest.mark.parametrize(
    "slip", [("method", "methd"), ("[input]", "[imput]"), ('"buttons"', "buttons"), ("5.0", "500")]
)
def test_a_slip_falls_back_to_all_of_the_last_settings_that_worked(edited, slip):
    loaded = edited(slip)
    assert "last settings that worked" in loaded.problem
    assert loaded.settings == edited().settings


def test_a_file_that_has_gone_leaves_the_input_and_no_hazard(edited, tmp_path):
    edited()
    (tmp_path / "settings.toml").unlink()
    settings = load_or_fall_back(tmp_path / "settings.toml").settings
    assert (settings.input.method, settings.arm.kind, settings.gpio.trigger) == (
        "buttons",
        "none",
        None,
    )


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (("= true", "= false"), (False, "hobby", 16)),
        (("= true", "= flase"), (False, "hobby", 16)),
        (("0, 1, 1, 1", "0, 9, 9, 9"), (True, "none", 16)),
        (("trigger = 16", ""), (True, "hobby", None)),
    ],
)
def test_falling_back_does_not_undo_an_edit_to_a_hazard(edited, edit, expected):
    settings = edited(("method", "methd"), edit).settings
    flicker = settings.flicker.seizure_warning_acknowledged
    assert (flicker, settings.arm.kind, settings.gpio.trigger) == expected


@pytest.mark.parametrize(
    "slip",
    [("scan_seconds", "scan"), ("method", "methd"), ("5.0", "= 5"), ('ons"', "ons # mine")],
)
def test_with_nothing_to_fall_back_on_the_right_lines_apply_and_no_hazard_does(edited, slip):
    settings = edited(slip, worked_before=False).settings
    assert (settings.input.method, settings.gpio.call, settings.gpio.answers) == (
        "buttons",
        13,
        [22],
    )
    assert (settings.arm.kind, settings.gpio.trigger) == ("none", None)
    assert not settings.flicker.seizure_warning_acknowledged


@pytest.mark.parametrize(
    ("pin", "reason"), [(2, "pulls"), (14, "console"), (25, "SPI"), (18, "SPI")]
)
def test_a_trigger_that_could_go_high_by_itself_is_refused_and_costs_nothing_else(
    edited, tmp_path, pin, reason
):
    panel = ("[arm]", '[panel]\ndevice = "st7789"\nbus = "spi"\n[arm]')
    settings = edited(("= 16", f"= {pin}"), panel, worked_before=False).settings
    assert (settings.gpio.trigger, settings.arm.kind) == (None, "hobby")
    with pytest.raises(SettingsError, match=reason):
        load_strictly(tmp_path / "settings.toml")


def test_the_panels_pins_are_free_when_there_is_no_panel(edited):
    assert edited(("= 16", "= 25")).settings.gpio.trigger == 25


def test_a_file_that_was_emptied_is_a_mistake_too(edited):
    loaded = edited((GOOD, ""))
    assert (loaded.settings.gpio.call, "is empty" in loaded.problem) == (13, True)
    assert edited((GOOD, "format = 1")).settings.gpio.call is None


def test_a_folder_that_cannot_exist_is_a_mistake_like_any_other(edited):
    assert edited(("[arm]", '[patient]\nfolder = "~nobodyx/data"\n[arm]')).fell_back
