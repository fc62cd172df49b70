"""A switch or a finger together with EEG, and in its place when it fails."""

from functools import partial

import pytest

from flashing import ON_THE_CAP, p300_person
from mindreach.apps.table import Start
from mindreach.events import Button
from mindreach.safety.lifeline import Obstacle
from mindreach.selection.resting_gaze import RestingGaze
from mindreach.selection.stand_in import StandIn
from mindreach.simulation.typist import key_towards
from support import person

BOTH_HANDS = pytest.mark.parametrize("by", ["pins", "touch"])


@pytest.fixture
def beside(user):
    def make(by, n_switches=1, profile=None, settings=None, start=Start.SPELLING, **given):
        given = {"with_touch" if by == "touch" else "with_switch": True} | given
        return user(by, n_switches, profile or person(), settings, {"start": start}, **given)

    return make


def by_hand(patient):
    return not patient.device.session.input.by_eeg


def test_the_switch_undoes_a_letter_and_then_asks_for_help_and_calls(beside):
    patient = beside("pins")
    device = patient.device
    device.patient.wants = partial(key_towards, phrase="i", tree=False)
    device.until(lambda: device.text)
    device.want()
    device.wait(1)
    patient.tap(0, then=0.4)
    patient.tap(0)
    assert (patient.title, device.text) == ("Speller", "")
    patient.tap(0)
    assert (patient.title, patient.calling) == ("Call for help?", False)
    patient.tap(0)
    assert patient.calling


def test_a_switch_that_the_patient_was_not_given_does_nothing(beside):
    patient = beside("pins", with_switch=False, start=Start.USUAL)
    title = patient.title
    patient.tap(0)
    assert patient.title == title
    patient.device.session.open("home")
    patient.device.wait(1)
    patient.tap(0)
    assert not patient.title.startswith("Call")


def test_a_finger_takes_any_key_and_gets_past_a_signal_check(beside):
    patient = beside("touch")
    patient.take("q")
    patient.device.session.input.pause()
    patient.device.session.ask_again()
    patient.device.wait(1)
    assert (patient.device.text, patient.title) == ("q", "Checking your signal")
    patient.tap(None)
    patient.take("call")
    assert patient.calling


def test_a_finger_can_refuse_a_second_look(beside, monkeypatch):
    patient = beside("touch", 1, p300_person(), ON_THE_CAP)
    device = patient.device
    patient.take("home", "yes_no")
    monkeypatch.setattr(RestingGaze, "may_rest_on", lambda gaze, option: True)
    monkeypatch.setattr(RestingGaze, "is_on_the_left", True)
    device.want("Yes")
    device.until(lambda: "again" in device.scene.message, 30)
    device.want()
    patient.tap("not_that", then=0)
    assert (device.scene.message, device.spoken) == ("Yes or no?", [])


@BOTH_HANDS
@pytest.mark.parametrize("start", [Start.USUAL, Start.CALIBRATE])
def test_the_hand_can_call_from_a_check_or_a_calibration(beside, by, start):
    patient = beside(by, start=start)
    assert not patient.device.at_menus
    patient.tap(0 if by == "pins" else None)
    patient.tap(0 if by == "pins" else "call")
    assert patient.calling


def test_in_rehab_the_switch_pauses_and_finishes_before_it_asks_for_help(beside):
    patient = beside("pins")
    patient.device.channel.press(Button.REHAB)
    patient.device.wait(1)
    for title in ("Rehab: paused", "Rehab stopped", "Call for help?"):
        patient.tap(0)
        assert patient.title == title


@BOTH_HANDS
def test_the_hand_stands_in_for_a_headset_that_fails_and_hands_back(beside, by):
    patient = beside(by, 3)
    device = patient.device
    device.board.powered = False
    device.until(lambda: by_hand(patient), 12)
    device.wait(1)
    patient.take("h", "i")
    assert (patient.obstacle, device.scene.fault.endswith("worked by hand.")) == (None, True)
    device.board.powered = True
    device.until(lambda: device.session.observation, 30)
    for key_id in "ya":
        device.wait(14)
        patient.take(key_id)
    device.until(lambda: not by_hand(patient), 31)
    device.step()
    # The presses proved nothing about the headset.
    assert (patient.title, device.text) == ("Checking your signal", "hiya")
    assert device.status["missing"] is None


def test_a_brief_fault_moves_no_keys():
    stand_in = StandIn()
    spells = [True] * 4 + [False]
    assert not any(stand_in.step(1, needed, 100) for needed in spells * 5)


def test_a_screen_that_cannot_flash_is_tried_less_and_less_often(beside):
    patient = beside("pins", 2, p300_person(), ON_THE_CAP)
    device = patient.device
    device.screen, device.channel.flicker_refusal = None, "The screen is unsteady."
    device.tick_seconds, spells = 0.5, []
    for _ in range(2):
        device.until(lambda: by_hand(patient), 10)
        began = device.clock.now()
        device.until(lambda: not by_hand(patient), 70)
        spells.append(device.clock.now() - began)
    assert spells == pytest.approx([15, 60], abs=2)


def test_after_stop_the_switch_works_the_keys_and_nothing_flashes(beside):
    patient = beside("pins", 3, p300_person(), ON_THE_CAP)
    patient.device.press("stop")
    patient.device.wait(6)
    patient.tap(0)
    patient.take("call")
    assert (patient.calling, patient.device.scene.flashes) == (True, False)


def test_a_stand_in_that_is_taken_away_leaves_no_notice_and_the_lifeline_knows(beside):
    patient = beside("pins")
    patient.device.board.powered = False
    patient.device.until(lambda: by_hand(patient), 12)
    patient.set(with_switch=False)
    assert (patient.device.status["missing"], patient.obstacle) == (None, Obstacle.HEADSET)


def test_with_a_switch_to_wake_it_the_device_sleeps_but_not_once_that_is_stuck(beside):
    patient = beside("keys")
    patient.device.press("stop")
    patient.device.wait(1)
    assert (patient.title, patient.device.scene.dark) == ("Asleep", True)
    patient.down(0)
    patient.device.wait(1)
    assert patient.title != "Asleep"
    patient.device.press("stop")
    patient.device.wait(11)
    assert patient.title != "Asleep"
