"""Spoken prompts, for a patient who knows only what they hear."""

import pytest

from access.users import Ear, is_among
from mindreach.apps.table import Start
from mindreach.safety.lifeline import Obstacle
from mindreach.safety.voice import Speaker
from support import person

NOT_BY_EAR = "The headset cannot be used by ear. Add a switch, or turn spoken prompts off."


def places(patient):
    """Where there is a key, and nothing of what it says."""
    keys = (key for row in patient.device.scene.rows for key in row if key.option is not None)
    return [patient.place_of(key.id) for key in keys]


def listening(patient):
    """From the moment that the prompts are turned on."""
    ear = Ear(patient.device)
    patient.set(spoken_prompts=True)
    return ear


def scan_to(patient, ear, n_switches, *wanted):
    for name in wanted:
        for _ in range(60):
            names = ear.next_keys()
            if is_among(name, names):
                patient.device.wait(0.8)
                patient.tap(0, then=0)
                if names == name:
                    break
            elif n_switches > 1:
                patient.device.wait(0.8)
                patient.tap(1, then=0)
        else:
            pytest.fail(f"{name} was not heard")


@pytest.mark.parametrize(
    ("n_switches", "scanning", "large"),
    [(1, "rows", False), (1, "adaptive", True), (2, "adaptive", False)],
)
def test_a_listener_says_a_phrase_answers_and_spells(user, n_switches, scanning, large):
    settings = {"screen": {"large_keys": large}}
    patient = user("pins", n_switches, None, settings, scanning=scanning, scan_seconds=1.0)
    patient.device.tick_seconds = 0.1
    ear = listening(patient)
    if n_switches > 1:
        scan_to(patient, ear, 2, "Care phrases", "Thank you", "Carry on", "Home")
    else:
        more = ["More"] * large
        scan_to(patient, ear, 1, "Care phrases", *more, "Thank you", "Carry on", "Home")
    scan_to(patient, ear, n_switches, "Yes / No", "Yes", "Home", "Speller", *"TEA", "Speak")
    assert patient.device.spoken == ["Thank you", "Yes", "tea"]


def test_the_scan_waits_for_its_words_and_each_letter_and_word_is_echoed(user):
    patient = user("pins", 1, scan_seconds=0.5, with_touch=True)
    ear = listening(patient)
    assert [ear.next(), ear.next()] == [
        "Care phrases, Yes / No, Speller",
        "Messages, Practice, Rehab",
    ]
    echoes = []
    for label in ("Speller", "H", "I", "Space", "Delete"):
        patient.device.choose(label)
        echoes.append(ear.next().partition(". ")[0])
    assert echoes == ["Speller", "H", "I", "hi", "Now: hi"]


def test_a_question_is_read_once(user):
    patient = user("pins", 2)
    ear = listening(patient)
    patient.device.choose("Yes / No")
    assert ear.next() == "Yes or no? Yes, I don't know, No"


def test_a_finger_hears_a_key_and_takes_it_by_touching_again(user):
    patient = user("touch")
    ear = listening(patient)
    for name in ("Yes / No", "Yes", "Home", "Speller", "O", "K", "Speak"):
        for key_id in [patient.key_at(*place) for place in places(patient)]:
            ear.heard.clear()
            patient.tap(key_id, then=1.2)
            if ear.heard == [name]:
                patient.tap(key_id, then=3)
                break
    assert patient.device.spoken == ["Yes", "ok"]


def test_a_touch_that_was_heard_on_one_screen_takes_nothing_on_the_next(user):
    patient = user("touch", spoken_prompts=True)
    patient.tap("call")
    patient.device.press("select")
    patient.device.wait(1)
    patient.tap("call")
    assert (patient.title, patient.calling) == ("Call for help?", False)


def test_a_pointer_hears_each_key_out_before_its_dwell_begins(user):
    patient = user("dwell", dwell_seconds=0.5)
    ear = listening(patient)
    patient.gaze((0.5, 0.0), 1)
    for name, then in (("Care phrases", "Care phrases"), ("Thank you", "You said")):
        for place in places(patient)[::-1]:
            ear.heard.clear()
            for _ in range(60):
                if not ear.heard:
                    patient.gaze(place, 0.05)
            if ear.heard == [name]:
                patient.gaze(place, 3)
                break
        assert patient.title == then
    assert patient.device.spoken == ["Thank you"]


@pytest.mark.parametrize(
    ("by", "hand"), [("pins", "with_switch"), ("touch", "with_touch")], ids=["switch", "touch"]
)
def test_beside_eeg_the_hand_does_everything(user, by, hand):
    patient = user(by, 1, person(), spoken_prompts=True, **{hand: True})
    for what in (0, 0) if by == "pins" else ("phrases", "phrases"):
        patient.tap(what)
    assert (patient.title, patient.obstacle) == ("Care phrases", None)


def test_with_eeg_alone_the_carer_is_told_at_once_and_then_alerted(user):
    options = {"start": Start.SPELLING}
    patient = user("keys", 1, person(), None, options, spoken_prompts=True)
    assert patient.device.said(Speaker.DEVICE) == [NOT_BY_EAR]
    assert (patient.device.status["missing"], patient.device.lit("fault")) == (NOT_BY_EAR, True)
    patient.device.wait(8)
    assert patient.obstacle is Obstacle.NO_INPUT
    patient.set(spoken_prompts=False)
    patient.device.until(lambda: not (patient.obstacle or patient.device.status["missing"]), 5)


@pytest.mark.parametrize(
    ("by", "broken"), [("pins", ("audible", False)), ("touch", ("problem", "Speech hung."))]
)
def test_speech_that_fails_leaves_no_way_to_call(user, by, broken):
    patient = user(by, spoken_prompts=True)
    assert patient.obstacle is None
    setattr(patient.device.hardware.speech, *broken)
    patient.idle(62)
    status = patient.device.status
    assert (status["alerting"], status["missing"].split()[0]) == (True, "Speech")


@pytest.mark.parametrize(("by", "obstacle"), [("pins", None), ("keys", Obstacle.SCREEN)])
def test_a_listener_with_pins_needs_no_screen(user, by, obstacle):
    patient = user(by, spoken_prompts=True)
    patient.device.channel.has_screen = False
    patient.device.step()
    assert patient.obstacle is obstacle


def test_without_spoken_prompts_the_guide_is_silent(user):
    patient = user("pins", 1, scanning="rows")
    patient.take("speller", "a")
    assert patient.device.hardware.speech.said == []
