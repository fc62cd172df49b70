"""The time to look, its tones, and the window that follows."""

from functools import partial

import numpy as np
import pytest

from mindreach.apps.table import Start
from mindreach.events import Button
from mindreach.safety.voice import Tone
from mindreach.selection.look_time import LookTime
from mindreach.simulation.typist import answer_for, key_towards, with_id
from support import answers, make_speller, person, session_of

SENTENCE = "please ask my sister to bring the blue blanket and a book when she comes next week"


def looks(device):
    """The length of each Look, as it ends."""
    while True:
        device.until(lambda: not device.scene.listening)
        began, searching = device.clock.now(), bool(device.scene.rows)
        device.until(lambda: device.scene.listening)
        if searching:
            yield device.clock.now() - began


@pytest.mark.parametrize("tones", [True, False])
def test_look_and_go_each_have_their_tone(bedside, tones):
    device = bedside(person(), settings={"speech": {"tones": tones}}, start=Start.SPELLING)
    heard, expected = device.hardware.speech.tones, []
    for listening, tone in [(False, Tone.LOOK), (True, Tone.GO)] * 2:
        device.until(lambda listening=listening: device.scene.listening is listening, 20)
        expected += [tone] * tones
        assert heard == expected


def test_a_screen_that_is_left_up_makes_no_tone(bedside):
    device = bedside(person(), start=Start.SPELLING)
    device.channel.press(Button.YES_NO)
    device.step()
    device.choose("Yes")
    device.hardware.speech.tones.clear()
    device.until(lambda: device.scene.listening)
    assert device.hardware.speech.tones == []


def test_a_window_begun_before_a_carer_changed_the_screen_answers_nothing(bedside):
    device = bedside(person(), start=Start.SPELLING)
    device.patient.wants = lambda scene: with_id(scene, "q")
    device.until(lambda: device.scene.progress > 0.3)
    device.channel.press(Button.YES_NO)
    device.step()
    assert (device.scene.title, device.scene.listening) == ("Yes or no", False)
    assert device.scene.progress == 0


def test_the_look_starts_long_and_shortens(bedside):
    device = bedside(person(), start=Start.SPELLING)
    device.tick_seconds = 1 / 3
    device.patient.wants = partial(key_towards, phrase=SENTENCE, tree=False)
    lengths = looks(device)
    next(lengths)
    assert next(lengths) == pytest.approx(3, abs=0.1)
    device.until(lambda: len(device.text) > 5, 200)
    assert next(lengths) < 2.8


def look_seconds_while_typing(needs_seconds, n_decisions):
    """With less time than they need to find their key, they guess. A check needs no search."""
    random, given = np.random.default_rng(0), answers(3, 0.85)
    session, seconds = session_of(make_speller(), given), []
    for _ in range(n_decisions):
        scene, dialogue = session.scene(), session.input
        meant = answer_for(scene, None if scene.cue else key_towards(scene, SENTENCE, tree=False))
        if not scene.cue:
            seconds.append(1 + dialogue.pacer.extra_look_hops / 3)
            meant = random.choice(given.names) if seconds[-1] < needs_seconds else meant
        read = random.choice(3, p=given.confusion[given.names.index(meant)])
        if chosen := dialogue.decide(given.confusion[read]):
            session.handle(chosen)
    return seconds


def test_it_falls_to_the_least_for_a_quick_reader_and_grows_for_a_slow_one():
    assert look_seconds_while_typing(1, 120)[-1] == 1
    assert np.mean(look_seconds_while_typing(4, 240)[-80:]) > 3.5


def test_choices_that_come_of_guessing_do_not_shorten_it():
    look = LookTime()
    first = look.extra_seconds
    look.answered(-1.0)
    look.chose()
    assert look.extra_seconds == first
