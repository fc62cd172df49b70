"""The eyes' call through the whole device. Its timing and statistics are tested by themselves."""

import pytest

from mindreach.apps.table import Start
from mindreach.safety.voice import Speaker
from support import EYES, person, with_switch


def asleep(bedside, profile):
    device = bedside(profile, start=Start.SPELLING)
    device.session.open("sleep")
    return device


@pytest.mark.parametrize("who", ["imagery", "not yet", "eyes alone"])
def test_following_the_prompts_calls(bedside, who):
    strength = 0 if who == "not yet" else 0.6
    profile = person(EYES) if who == "eyes alone" else with_switch(person(strength=strength))
    device = asleep(bedside, profile)
    device.call_by_eyes()
    assert device.lit("buzzer")


def test_two_closings_alone_call_nobody(bedside):
    device = asleep(bedside, with_switch(person()))
    device.call_by_eyes(obey=False)
    device.wait(20)
    assert device.said(Speaker.PROMPT)
    assert not device.spoken


@pytest.mark.parametrize(("start", "title"), [(Start.CALIBRATE, "Cal"), (Start.USUAL, "Daily")])
def test_it_works_during_a_calibration_and_a_check(bedside, start, title):
    device = bedside(with_switch(person()), start=start)
    device.reach(title)
    device.call_by_eyes()
    assert device.lit("buzzer")


def test_a_new_profile_forgets_a_closing_and_does_not_turn_time_back(bedside):
    device = asleep(bedside, with_switch(person()))
    device.act(("rest", 5), ("eyes_closed", 4), ("rest", 3))
    before = device.session.observation.t
    device.context.profiles.adopt(with_switch(person(("left", "right", "feet"))))
    device.act(("rest", 3))
    assert device.session.observation.t > before
    device.act(("eyes_closed", 4), ("rest", 10))
    assert not device.hardware.speech.said


def test_a_call_chosen_by_the_eyes_in_a_menu_must_pass_the_prompts_too(bedside):
    device = bedside(person(EYES), start=Start.SPELLING)
    device.session.open("help")
    device.want("Call for help")
    device.until(lambda: device.session.prompting or device.scene.calling)
    assert not device.scene.calling


def test_closings_that_the_screen_asks_for_start_no_prompts(bedside):
    device = bedside(with_switch(person()), None, {"calibration": {"classes": []}})
    device.command("calibrate")
    device.reach("Calibration: 26 of", 200)
    assert set(device.said(Speaker.PROMPT)) == {"Open your eyes."}


@pytest.mark.parametrize("what", ["headset", "stop"])
def test_a_lost_headset_or_a_carers_press_ends_the_prompts(bedside, what):
    device = asleep(bedside, with_switch(person()))
    device.act(("rest", 4), ("eyes_closed", 4), ("rest", 4), ("eyes_closed", 4), ("rest", 0))
    device.until(lambda: device.session.prompting, 5)
    if what == "stop":
        device.press("stop")
    else:
        device.board.powered = False
        device.wait(1)
    assert not device.session.prompting


def test_with_speech_broken_the_menu_calls_without_them(bedside):
    device = bedside(person(EYES), start=Start.SPELLING)
    device.hardware.speech.problem = "Speech hung."
    device.session.open("help")
    device.step()
    device.choose("Call for help")
    assert device.scene.calling


def test_someone_who_answers_by_the_eyes_can_call_with_no_screen(bedside):
    device = bedside(person(EYES), start=Start.SPELLING)
    device.channel.screen_problem = "No monitor."
    device.call_by_eyes()
    assert device.lit("buzzer")
