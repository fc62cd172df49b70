"""Row-and-column scanning, by one switch and by two."""

import pytest

from access.users import HELP_WORDS
from mindreach.events import Button

ONE_OR_TWO = pytest.mark.parametrize("n_switches", [1, 2])
TOP_ROW = ["phrases", "yes_no", "speller"]


@pytest.fixture
def scanning(user):
    return lambda n, **given: user("pins", n, **{"scanning": "rows", "scan_seconds": 1.0} | given)


def move_on(patient, n_switches):
    lit = patient.lit
    if n_switches == 2:
        patient.tap(1)
    patient.device.until(lambda: patient.lit != lit, 2)


@ONE_OR_TWO
def test_a_sentence_is_typed_and_spoken_and_help_is_called(scanning, n_switches):
    patient = scanning(n_switches)
    patient.take("speller", "i", "space", "a", "m", "space", "o", "k", "speak", "help", "call")
    assert patient.device.spoken == ["i am ok", HELP_WORDS]


@ONE_OR_TWO
def test_a_wrong_row_is_left_by_letting_its_keys_go_by(scanning, n_switches):
    patient = scanning(n_switches)
    assert patient.lit == TOP_ROW
    patient.tap(0)
    for key_id in TOP_ROW:
        assert patient.lit == [key_id]
        move_on(patient, n_switches)
    assert (patient.title, patient.lit) == ("Home", TOP_ROW)


@pytest.mark.parametrize(("n_switches", "seconds"), [(1, 18), (2, 600)])
def test_it_dozes_and_a_double_press_only_wakes_it(scanning, n_switches, seconds):
    patient = scanning(n_switches)
    patient.idle(seconds - 3)
    assert patient.title == "Home"
    patient.idle(6)
    assert (patient.title, patient.device.scene.dark, patient.obstacle) == ("Asleep", True, None)
    patient.device.wait(1)
    patient.tap(0, then=0.4)
    patient.tap(0, then=0)
    assert (patient.title, patient.lit) == ("Home", TOP_ROW)
    patient.device.wait(0.5)
    patient.take("call")
    assert patient.calling


def test_the_scan_stands_still_for_someone_who_is_slow_to_let_go(scanning):
    patient = scanning(1)
    patient.tap(0, seconds=4, then=1.4)
    assert patient.lit == ["phrases"]


def test_a_slow_press_takes_what_was_lit_when_it_began(scanning):
    patient = scanning(1, min_press_seconds=2.0)
    patient.tap(0, seconds=2.2)
    assert patient.lit == ["phrases"]


def test_on_a_screen_left_up_it_falls_silent_at_the_top_and_a_press_says_nothing(scanning):
    patient = scanning(1, spoken_prompts=True)
    patient.device.channel.press(Button.YES_NO)
    patient.idle(150)
    said = list(patient.device.hardware.speech.said)
    patient.idle(60)
    assert patient.device.hardware.speech.said == said
    patient.tap(0)
    assert (patient.lit, patient.device.spoken) == (["yes"], [])
    patient.take("no")
    assert patient.device.spoken == ["No"]
