from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from bedside import BUTTONS, FLICKER_ON
from mindreach.apps.table import Start
from mindreach.faults import Part
from mindreach.safety.latches import Latches
from mindreach.safety.lifeline import Lifeline, Obstacle
from mindreach.safety.voice import Speaker
from support import EYES, FLICKER, person, with_switch

SWITCHES = {"answers": [22, 23]}


@pytest.fixture
def alerting(bedside):
    device = bedside(person(), start=Start.SPELLING)
    device.board.powered = False
    device.until(lambda: device.scene.alert, 61)
    return device


def test_a_minute_with_no_headset_alerts_unlike_a_call_until_it_is_mended(alerting):
    assert alerting.clock.now() >= 59.9
    buzzing, alerting.tick_seconds = [], 0.04
    for _ in range(250):
        alerting.step()
        buzzing.append(alerting.lit("buzzer"))
    assert sum(after > before for before, after in pairwise(buzzing)) in (3, 4)
    assert np.mean(buzzing) < 0.15
    assert (alerting.status["calling"], alerting.status["alerting"]) == (False, True)
    assert (alerting.spoken, alerting.lit("fault")) == ([], True)
    assert "cannot call. The headset" in alerting.said(Speaker.DEVICE)[0]
    alerting.press("stop")
    alerting.press("select")
    assert alerting.scene.alert, "an ordinary press does not silence it"
    alerting.board.powered = True
    alerting.until(lambda: not alerting.scene.alert, 10)


def test_a_restart_does_not_put_the_alert_off(alerting):
    alerting.restart()
    alerting.step()
    assert alerting.scene.alert


@pytest.mark.parametrize("how", ["hold", "command"])
def test_a_carer_can_say_that_the_patient_is_off_the_device(alerting, how):
    if how == "hold":
        alerting.press("stop", seconds=3.2)
    else:
        alerting.command("off-device")
    assert "off the device" in alerting.said(Speaker.DEVICE)[-1]
    alerting.restart()
    alerting.wait(65)
    assert (alerting.status["alerting"], alerting.status["off_device"]) == (False, True)
    alerting.press("select")
    alerting.until(lambda: alerting.scene.alert, 61)


def test_leaning_on_stop_in_an_emergency_does_not_say_so(bedside):
    device = bedside(person(FLICKER), settings=FLICKER_ON, start=Start.SPELLING)
    device.channel.flicker_refusal = None
    device.wait(15)
    device.press("stop", seconds=20)
    device.press("stop", seconds=4)
    assert not device.status["off_device"]
    device.until(lambda: "Flashing is stopped" in device.scene.alert, 45)
    device.press("stop", seconds=4)
    assert device.status["off_device"]


def test_nor_does_leaning_on_it_with_a_good_signal_or_during_a_call(bedside):
    device = bedside(person(), start=Start.SPELLING)
    device.wait(16)
    device.press("stop", seconds=4)
    device.board.powered = False
    device.wait(15)
    device.press("call")
    device.press("stop", seconds=4)
    assert not device.status["off_device"]


def test_a_switch_user_with_no_pins_needs_a_keyboard(bedside):
    device = bedside(None, None, BUTTONS)
    assert obstacle_after(device, 1) is Obstacle.SWITCH
    device.channel.has_keyboard = True
    assert obstacle_after(device, 1) is None
    device.context.faults.set(Part.SETTINGS, "There is no setting gpio.answer.")
    assert obstacle_after(device, 1) is Obstacle.SWITCH


def steps(lifeline, *spells):
    for obstacle, seconds in spells:
        for _ in range(seconds):
            lifeline.step(1, obstacle)
    return lifeline.alert


def test_moments_of_working_do_not_reset_the_count_and_a_real_spell_does(tmp_path):
    flickering = [(Obstacle.SIGNAL, 25), (None, 3), (Obstacle.SIGNAL, 10)] * 2
    assert steps(Lifeline(Latches(tmp_path)), *flickering)
    mended = [(None, 10), (Obstacle.SIGNAL, 50)] * 3
    assert not steps(Lifeline(Latches(tmp_path)), *mended)


def test_a_patient_who_is_back_on_the_device_is_watched_over_again(tmp_path):
    lifeline = Lifeline(latches := Latches(tmp_path))
    steps(lifeline, (None, 100))
    latches.change(off_device=True)
    assert not steps(lifeline, (None, 30), (Obstacle.HEADSET, 100))
    assert steps(lifeline, (None, 60), (Obstacle.HEADSET, 60))


def obstacle_after(device, seconds=8):
    device.wait(seconds)
    return device.daemon.lifeline.obstacle


def test_each_obstacle_of_a_switch_user(bedside):
    device = bedside(None, SWITCHES, BUTTONS)
    device.board.unplug()
    assert obstacle_after(device, 1) is None
    device.channel.screen_problem = "No monitor."
    assert obstacle_after(device, 1) is Obstacle.SCREEN
    device.channel.screen_problem, device.channel.has_screen = "", False
    assert obstacle_after(device, 1) is Obstacle.SCREEN
    device.channel.has_screen = True
    device.pins.pin(23).drive_low()
    assert obstacle_after(device, 11) is Obstacle.SWITCH
    device.pins.pin(23).drive_high()
    assert obstacle_after(device, 1) is None


def test_each_obstacle_of_an_eeg_user(bedside):
    device = bedside(person(FLICKER), settings=FLICKER_ON, start=Start.SPELLING)
    assert obstacle_after(device) is Obstacle.CANNOT_FLASH
    device.channel.flicker_refusal = None
    assert obstacle_after(device, 1) is None
    device.eeg.read = lambda n: np.zeros((8, n))
    assert obstacle_after(device, 2) is Obstacle.SIGNAL


def test_a_profile_that_does_not_work_is_an_obstacle(bedside):
    assert obstacle_after(bedside(person(strength=0))) is Obstacle.NO_INPUT


def test_the_eyes_are_a_way_to_call_only_while_their_prompts_can_be_heard(bedside):
    device = bedside(with_switch(person()), start=Start.SPELLING)
    device.channel.screen_problem = "No monitor."
    assert obstacle_after(device) is None
    device.hardware.speech.problem = "Speech hung."
    assert obstacle_after(device, 1) is Obstacle.SCREEN
    device.hardware.speech.problem, device.hardware.speech.audible = "", False
    assert obstacle_after(device, 1) is Obstacle.SCREEN


def test_nor_are_they_if_calibration_found_the_alpha_fitful(bedside):
    fitful = replace(person(EYES), measured=person(EYES).measured | {"steady_alpha": False})
    device = bedside(replace(person(), switch=fitful), start=Start.SPELLING)
    device.channel.screen_problem = "No monitor."
    assert obstacle_after(device) is Obstacle.SCREEN


def test_a_calibration_asks_the_carer_to_stay_and_is_not_spoiled_by_an_alert(bedside):
    device = bedside()
    device.wait(80)
    assert device.said(Speaker.DEVICE) == [
        "Carer, please stay. The patient cannot call until this ends."
    ]
