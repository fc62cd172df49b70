"""The hold-off, the least press time, and switches that are held or stuck."""

import contextlib
from functools import partial

import numpy as np
import pytest

from access.users import HELP_WORDS
from mindreach import daemon
from mindreach.events import Button, Switch
from mindreach.safety.lifeline import Obstacle
from mindreach.simulation.switch_user import SwitchSession
from mindreach.store.settings import Settings
from mindreach.store.settings_fallback import LoadedSettings
from mindreach.ui.input_devices import is_plugged_in

EVERY_HAND = pytest.mark.parametrize("by", ["pins", "keys", "touch"])
GAPS = np.linspace(0.05, 0.5, 20)


@EVERY_HAND
def test_twenty_double_presses_on_yes_and_no_each_answer_once(user, by):
    patient = user(by, 3)
    patient.take("yes_no")
    for at, gap in enumerate(GAPS):
        last = patient.take(("yes", "no")[at % 2], then=gap)
        other = "call" if by == "touch" else 2 - last
        patient.tap(last if at % 4 < 2 else other)
    assert patient.device.spoken == ["Yes", "No"] * 10
    assert not patient.calling


@EVERY_HAND
def test_a_double_press_on_a_menu_leaves_the_next_untouched(user, by):
    patient = user(by, 3)
    for gap in (0.05, 0.3, 0.5):
        last = patient.take("phrases", then=gap)
        shown = patient.device.scene.rows
        patient.tap("call" if by == "touch" else last)
        assert (patient.device.scene.rows, patient.device.spoken) == (shown, [])
        patient.take("home")


def test_a_program_finds_the_same_hold_off():
    with contextlib.closing(SwitchSession(LoadedSettings(Settings()), 3, 0)) as device:
        device.press(Button.YES_NO)
        for gap, n_said in ((0.5, 1), (0.6, 2)):
            device.wait(1)
            device.press(Switch(0))
            device.wait(gap)
            device.press(Switch(0))
            assert device.report()["said"] == ["Yes"] * n_said


def asked(patient):
    patient.device.channel.press(Button.YES_NO)
    patient.device.wait(1)
    return patient


def test_the_hold_off_is_the_patients_own(user):
    patient = asked(user("touch"))
    patient.set(hold_off_seconds=2.0)
    patient.device.wait(2)
    for then in (2.2, 1.8, 0.5):
        patient.tap("yes", then=then)
    assert patient.device.spoken == ["Yes", "Yes"]


def test_hammering_on_a_switch_is_still_heard(user):
    patient = asked(user("pins", 3))
    for _ in range(10):
        patient.tap(0, seconds=0.1, then=0.1)
    assert patient.device.spoken == ["Yes"] * 3


def test_a_long_press_is_one_press_and_rolling_on_to_the_next_switch_is_none(user):
    patient = asked(user("pins", 3))
    patient.down(0)
    patient.device.wait(2)
    patient.tap(2)
    patient.up(0)
    patient.device.wait(0.3)
    patient.tap(0)
    assert patient.device.spoken == ["Yes"]


@EVERY_HAND
def test_a_brush_is_no_press(user, by):
    patient = asked(user(by, 3, min_press_seconds=0.5))
    patient.tap(patient.way_to("no"), seconds=0.4)
    patient.tap(patient.way_to("yes"), seconds=0.65)
    assert patient.device.spoken == ["Yes"]


@EVERY_HAND
def test_a_press_begun_before_a_carer_changed_the_screen_is_dropped(user, by):
    patient = user(by, 3, min_press_seconds=1.0)
    patient.down("call" if by == "touch" else 0)
    patient.device.wait(0.5)
    asked(patient).device.wait(3)
    assert (patient.title, patient.device.spoken) == ("Yes or no", [])


@EVERY_HAND
def test_so_is_one_that_lands_just_after(user, by):
    patient = user(by, 3)
    patient.device.channel.press(Button.YES_NO)
    patient.device.wait(0.3)
    patient.tap(patient.way_to("no"))
    patient.tap(patient.way_to("yes"))
    assert patient.device.spoken == ["Yes"]


def test_a_daemon_that_was_held_up_does_not_count_that_as_the_hold_off(user):
    patient = asked(user("touch"))
    patient.device.clock.sleep(1)
    patient.down("yes")
    patient.up("yes")
    patient.device.step()
    patient.tap("no")
    assert patient.device.spoken == ["Yes"]


@pytest.mark.parametrize(("button", "latch"), [("call", "calling"), ("stop", "stimulus_stopped")])
def test_a_carer_is_never_held_off(user, button, latch):
    patient = user("pins", hold_off_seconds=10.0, min_press_seconds=2.0)
    patient.device.press(button)
    assert patient.device.status[latch]
    assert (patient.device.spoken, patient.title) in (([HELP_WORDS], "Home"), ([], "Asleep"))


@EVERY_HAND
def test_one_that_is_stuck_down_answers_once_and_alerts_the_carer(user, by):
    patient = asked(user(by, 3))
    patient.down(stuck := patient.way_to("yes"))
    patient.idle(75)
    assert patient.device.spoken == ["Yes"]
    assert (patient.obstacle, patient.device.status["alerting"]) == (Obstacle.SWITCH, True)
    patient.up(stuck)
    patient.device.wait(1)
    assert (patient.obstacle, patient.device.spoken) == (None, ["Yes"])


def test_the_other_switches_work_while_one_is_stuck(user):
    patient = asked(user("keys", 3))
    patient.down(0)
    patient.device.wait(6)
    patient.tap(2)
    assert patient.device.spoken == ["Yes", "No"]


@pytest.mark.parametrize("by", ["keys", "touch", "dwell"])
def test_a_usb_device_that_is_unplugged_alerts_the_carer(user, by, tmp_path, monkeypatch):
    name = tmp_path / "input7" / "name"
    name.parent.mkdir()
    name.write_text("AbleNet Hitch 2\n")
    monkeypatch.setattr(daemon, "is_plugged_in", partial(is_plugged_in, root=tmp_path))
    patient = user(by, usb_device="hitch")
    assert patient.obstacle is None
    name.unlink()
    patient.idle(72)
    assert patient.device.scene.alert.endswith("A switch is stuck or missing. Check it.")
    name.write_text("AbleNet Hitch 2\n")
    patient.idle(11)
    assert not patient.device.status["alerting"]
