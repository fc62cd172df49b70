from dataclasses import replace

import numpy as np
import pytest

from mindreach.events import Eyes, Observation, Reading, Withheld
from mindreach.paradigms.table import paradigm_for
from mindreach.selection.chooser import Question, chooser_for
from mindreach.selection.pacing import SignalPacer
from support import FLICKER, answers, person


def choose(question, given, reply, seed=0, limit=200):
    random = np.random.default_rng(seed)
    chooser = chooser_for(question, given, random)
    for count in range(1, limit):
        heard = reply(chooser.assignment, random)
        if (option := chooser.observe(given.likelihood(given.confusion[:, heard]))) is not None:
            return option, count
    return None, limit


@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_noisy_answers_reach_the_wanted_option(count):
    given, question = answers(count, right=0.8), Question(np.arange(1.0, 13), 0.95)

    def outcome(seed):
        def reply(assignment, random):
            return random.choice(given.count, p=given.confusion[assignment[seed % 12]])

        return choose(question, given, reply, seed)[0] == seed % 12

    assert np.mean([outcome(seed) for seed in range(120)]) >= 0.92


def test_wrong_decisions_only_delay():
    slips = iter([1, 0, 1])

    def reply(assignment, _):
        return assignment[5] ^ next(slips, 0)

    assert choose(Question(np.ones(8), 0.95), answers(2), reply)[0] == 5


def test_likely_options_take_fewer_decisions():
    question = Question(np.array([50.0, *[1] * 15]), 0.95)
    first, last = (choose(question, answers(2), lambda a, _, o=o: a[o])[1] for o in (0, 15))
    assert first < last


def test_a_prior_alone_chooses_nothing():
    chooser = chooser_for(Question(np.array([999.0, 1]), 0.9), answers(2), np.random.default_rng(0))
    against = np.where(np.arange(2) == chooser.assignment[0], 0.4, 0.6)
    assert chooser.observe(against) is None


def test_doing_nothing_on_a_switch_chooses_nothing():
    for seed in range(10):
        assert choose(Question(np.ones(4), 0.6), answers(1, 0.99), lambda *_: 1, seed)[0] is None


def test_the_favourite_does_not_keep_one_answer():
    random, question = np.random.default_rng(0), Question(np.array([9.0, 1]), 0.95)
    assert {chooser_for(question, answers(2), random).assignment[0] for _ in range(20)} == {0, 1}


def test_agreement_needs_three_in_a_row():
    script = iter([0, 0, 1, 0, 0, 0])
    question = Question(np.ones(2), 1, by_agreement=True)
    assert choose(question, answers(2), lambda *_: next(script)) == (0, 6)


def test_a_badly_read_answer_is_asked_for_less():
    confusion = np.array([[0.96, 0.02, 0.02], [0.35, 0.3, 0.35], [0.02, 0.02, 0.96]])
    shares = replace(answers(3), confusion=confusion).best_shares()
    assert shares[1] < 0.5 * shares[0]


def test_an_error_prone_person_is_trusted_less():
    sure = np.array([1.0, 0.0])
    assert answers(2, 0.7).likelihood(sure)[0] < answers(2, 0.99).likelihood(sure)[0] < 1


def test_rest_is_no_answer():
    assert (
        paradigm_for(FLICKER).answers(person(FLICKER)).likelihood(np.array([0.05, 0, 0, 0.95]))
        is None
    )


def hop(withheld=None, **more):
    return Observation(
        Reading(0, np.array([0.9, 0.1]), None, withheld, {}, np.zeros(1)), ("Cz",), **more
    )


def hops_to_decide(hops):
    pacer = SignalPacer(answers(2), look_seconds=1)
    return next(n for n, m in enumerate([*hops, *[hop()] * 30], start=1) if pacer.handle(m))


def test_a_decision_takes_a_look_and_a_whole_fresh_window():
    assert hops_to_decide([]) == 15
    assert hops_to_decide([hop()] * 14 + [hop(Withheld.BLINK)] * 2) == 17
    assert hops_to_decide([hop()] * 9 + [hop(Withheld.SIGNAL)]) == 25
    assert hops_to_decide([hop()] * 9 + [hop(eyes=Eyes(closed=True))]) == 25


def test_only_a_sure_answer_stops_early():
    assert hops_to_decide([hop(early={4: np.array([0.99, 0.01])})] * 14) == 7
    assert hops_to_decide([hop(early={4: np.array([0.8, 0.2])})] * 14) == 15
