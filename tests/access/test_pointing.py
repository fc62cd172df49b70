"""Touch, the mouse and dwell."""

import time

import numpy as np
import pygame
import pytest

from access.users import HELP_WORDS
from mindreach.events import Button
from mindreach.safety.lifeline import Obstacle
from mindreach.ui.window import Window

BELOW_THE_SCREEN = (0.5, 0.9)


def test_a_finger_types_speaks_and_calls(user):
    patient = user("touch")
    patient.take("speller", "h", "i", "space", "j", "o", "speak", "help", "call")
    assert patient.device.spoken == ["hi jo", HELP_WORDS]


def test_a_mouse_clicks_what_the_real_window_shows(user):
    patient = user("touch")
    device = patient.device
    window = Window(device.settings, device.channel)
    try:
        for key_id in ("yes_no", "no"):
            deadline = time.monotonic() + 60
            while key_id not in (boxes := {name: box for box, name in window._pointer.keys.keys}):
                assert time.monotonic() < deadline
                window.frame(0)
            for kind in (pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP):
                pygame.event.post(pygame.event.Event(kind, pos=boxes[key_id].center, button=1))
            window.frame(0)
            device.wait(1)
    finally:
        window.close()
    assert device.spoken == ["No"]


def test_dwell_types_a_double_letter_and_speaks(user):
    patient = user("dwell")
    for key_id in ("speller", "a", "l", "l", "speak"):
        patient.dwell(key_id)
    assert patient.device.spoken == ["all"]


def test_the_next_key_needs_no_glance_away_first(user):
    patient = user("dwell")
    patient.dwell("speller")
    patient.dwell("n")
    patient.gaze(patient.place_of("o"), 1.35)
    assert patient.device.text == "no"


def test_the_key_shows_how_far_the_dwell_has_got(user):
    patient = user("dwell")
    patient.dwell("speller", 0.6)
    (key,) = (key for row in patient.device.scene.rows for key in row if key.highlighted)
    assert (key.id, key.belief) == ("speller", 0.5)


@pytest.fixture
def answered(user):
    """Yes has been said, and the pointer is still on it."""
    patient = user("dwell")
    patient.dwell("yes_no")
    patient.dwell("yes")
    assert patient.device.spoken == ["Yes"]
    return patient


def test_a_resting_pointer_does_not_choose_again_through_jitter_and_blinks(answered):
    random, place = np.random.default_rng(0), answered.place_of("yes")
    for _ in range(10):
        answered.gaze(place, 2.6, jitter=lambda: random.normal(0, 0.02, 2))
        answered.gaze(BELOW_THE_SCREEN, 0.4)
    assert answered.device.spoken == ["Yes"]


def test_nor_does_one_that_wanders_within_the_key(answered):
    x, y = answered.place_of("yes")
    answered.gaze((x + 0.1, y), 5)
    assert answered.device.spoken == ["Yes"]


@pytest.mark.parametrize("blinks", [False, True])
def test_a_new_screen_takes_nothing_from_under_the_pointer(user, blinks):
    patient = user("dwell")
    patient.dwell("phrases", 1.0)
    place = patient.place_of("phrases")
    patient.device.channel.press(Button.YES_NO)
    for _ in range(3):
        patient.gaze(place, 2)
        patient.gaze(BELOW_THE_SCREEN, 0.3 * blinks)
    assert (patient.title, patient.device.spoken) == ("Yes or no", [])


def test_nor_does_the_first_screen_or_a_change_to_dwell(user):
    patient = user("dwell")
    patient.gaze(patient.place_of("call"), 4)
    patient.set(method="touch")
    patient.set(method="dwell")
    patient.gaze(patient.place_of("speller"), 4)
    assert (patient.title, patient.calling) == ("Home", False)


def test_a_blink_costs_a_dwell_only_its_own_time_and_glances_do_not_add_up(user):
    patient = user("dwell")
    for _ in range(10):
        patient.dwell("speller", 0.6)
    assert patient.title == "Home"
    patient.dwell("speller", 1.0)
    patient.gaze(BELOW_THE_SCREEN, 0.2)
    patient.gaze(patient.place_of("speller"), 0.5)
    assert patient.title == "Speller"


def test_dwell_wakes_and_calls_and_reading_a_grave_key_does_not_take_it(user):
    patient = user("dwell")
    patient.dwell("sleep")
    for key_id, before, after in (
        ("wake", "Asleep", "Home"),
        ("sleep", None, "Asleep"),
        ("call", "Asleep", "Calling for help"),
        ("cancel_call", None, "Calling for help"),
        ("cancel_call", "Calling for help", "Home"),
    ):
        if before:
            patient.dwell(key_id, 2.0)
            assert patient.title == before
            patient.gaze((0.5, 0.0), 2)
        patient.dwell(key_id, 2.6)
        assert (patient.title, patient.calling) == (after, after == "Calling for help")


@pytest.mark.parametrize("by", ["touch", "dwell"])
def test_the_screen_goes_dark_when_left_and_keeps_a_key_to_call(user, by):
    patient = user(by)
    patient.idle(590)
    assert not patient.device.scene.dark
    patient.idle(15)
    assert (patient.title, patient.device.scene.dark, patient.obstacle) == ("Asleep", True, None)
    patient.device.wait(1)
    patient.tap("call")
    assert patient.calling


def test_a_touch_anywhere_else_wakes(user):
    patient = user("touch")
    patient.take("sleep")
    patient.tap(None)
    assert (patient.title, patient.device.scene.dark) == ("Home", False)


@pytest.mark.parametrize("by", ["touch", "dwell"])
def test_the_lifeline_needs_a_window_and_no_headset(user, by):
    patient = user(by)
    channel = patient.device.channel
    assert patient.obstacle is None
    channel.has_keyboard = False  # as in a terminal
    patient.device.step()
    assert patient.obstacle is Obstacle.SWITCH
    channel.has_screen = False
    patient.device.step()
    assert patient.obstacle is Obstacle.SCREEN


def test_a_spare_switch_calls_when_the_tracker_has_lost_the_eyes(user):
    patient = user("pins", 1, method="dwell", with_switch=True)
    patient.tap(0)
    patient.tap(0)
    assert patient.calling


@pytest.mark.parametrize("arm", [False, True])
def test_home_has_an_arm_key_only_with_an_arm(bedside, arm):
    device = bedside(settings={"input": {"method": "touch"}}, arm=arm)
    device.step()
    assert any(key.id == "arm" for row in device.scene.rows for key in row) == arm
