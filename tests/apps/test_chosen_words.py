"""Nothing is typed or said that the patient did not choose."""

import numpy as np
import pytest

from mindreach.apps.actions import Say
from mindreach.apps.speller.actions import SaveText
from mindreach.apps.speller.feature import Spelling
from mindreach.selection.answers import Answers
from mindreach.selection.chooser import Question, chooser_for
from mindreach.simulation.typist import with_id
from mindreach.store.settings import Settings
from support import answers

TEXTS = ["please call my wife ", "i want to go with", "thank yo", "is it time to q", "no."]


def reached(speller, key_id, given, seed=0):
    """The option that is taken when every answer is the one on that key."""
    wanted = with_id(speller.view(), key_id).option
    chooser = chooser_for(speller.question(), given, np.random.default_rng(seed))
    for _ in range(200):
        heard = given.confusion[:, chooser.assignment[wanted]]
        if (option := chooser.observe(given.likelihood(heard))) is not None:
            return next(k.id for row in speller.view().rows for k in row if k.option == option)
    return None


@pytest.fixture(scope="module")
def spelling():
    return Spelling(Settings())


@pytest.mark.parametrize("n_switches", [1, 2, 3, 5])
def test_right_presses_take_the_key_meant_and_no_other(spelling, n_switches):
    for text in TEXTS:
        speller = spelling.speller(text, n_switches)
        ids = [key.id for row in speller.view().rows for key in row if key.option is not None]
        assert [reached(speller, each, Answers.of_buttons(n_switches)) for each in ids] == ids


@pytest.mark.parametrize("n_answers", [2, 3])
@pytest.mark.parametrize("command", ["speak", "help", "clear", "home"])
def test_by_eeg_heading_for_a_command_types_nothing(spelling, command, n_answers):
    for seed, text in enumerate(TEXTS):
        speller = spelling.speller(text, n_answers)
        assert reached(speller, command, answers(n_answers, 0.82), seed) == command


def test_by_eeg_heading_for_delete_types_nothing(spelling):
    sentence = "please call my wife and tell her to come"
    for length in range(1, len(sentence)):
        speller = spelling.speller(sentence[:length], 2)
        assert reached(speller, "delete", answers(2, 0.95), length) == "delete"


def test_by_eeg_a_letter_waits_until_the_answers_tell_it_from_a_command():
    favourite, letter, command = range(3)
    question = Question(np.array([55.0, 44.0, 1.0]), 0.75, commands=(command,))
    chooser = chooser_for(question, answers(2), np.random.default_rng(0))
    assert (
        chooser.assignment[letter] == chooser.assignment[command] != chooser.assignment[favourite]
    )
    assert chooser.observe(0.05 + 0.9 * np.eye(2)[chooser.assignment[command]]) is None
    assert chooser.posterior[letter] > 0.75


@pytest.mark.parametrize("text", TEXTS)
def test_by_eeg_no_command_shares_the_favourites_answer(spelling, text):
    speller = spelling.speller(text, 2)
    question = speller.question()
    assignment = chooser_for(question, answers(2), np.random.default_rng(0)).assignment
    commands = [with_id(speller.view(), each).option for each in ("speak", "help", "delete")]
    favourite = question.priors.argmax()
    assert favourite in commands or assignment[favourite] not in assignment[commands]


def test_a_press_that_two_options_share_takes_neither():
    question = Question(np.array([1000.0, 1000.0, 1.0]), 0.6)
    given = Answers.of_buttons(2)
    chooser = chooser_for(question, given, np.random.default_rng(0))
    assert chooser.observe(given.likelihood(np.eye(2)[chooser.assignment[2]])) is None


@pytest.mark.parametrize("n_switches", [2, 5])
def test_speak_says_what_was_typed_and_then_only_what_is_new(switches, n_switches):
    device = switches(n_switches)
    device.take("speller")
    device.type("call my wife ")
    device.take("speak")
    assert (device.said, device.state["text"]) == (["call my wife"], "")
    assert "speak" not in device.ids
    device.type("now")
    device.take("speak")
    assert device.said == ["call my wife", "now"]


def test_what_was_spoken_can_be_taken_back_or_brought_back(switches):
    device = switches()
    device.take("speller", "h", "i", "speak", "mistake")
    assert device.said == ["hi", "Sorry, I did not mean that."]
    device.take("undo")
    assert device.state["text"] == "hi"


def test_words_that_were_spoken_do_not_wait_behind_undo_once_the_speller_is_left(switches):
    device = switches()
    device.take("speller", "h", "i", "speak", "home", "speller")
    assert "undo" not in device.ids


def test_undo_takes_back_a_whole_offered_word(spelling):
    speller = spelling.speller("thank y", 2)

    def take(key_id):
        priors = speller.question().priors
        return speller.choose(with_id(speller.view(), key_id).option, priors / priors.sum())

    assert take("word:you") == [SaveText("thank you ")]
    assert take("undo") == [SaveText("thank y")]
    assert not any(isinstance(action, Say) for action in take("clear"))
