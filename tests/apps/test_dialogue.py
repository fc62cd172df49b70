import numpy as np
import pytest

from mindreach.apps.actions import Call, Say
from mindreach.apps.speller.tree import TreeSpeller
from support import ALPHABET, answers, session_of


def noise_does(screen, seed, n_decisions=60):
    """A patient who was in control, and then stops answering."""
    given, random = answers(2), np.random.default_rng(seed)
    session = session_of(
        TreeSpeller("", ALPHABET, 2) if screen == "speller" else screen, given, seed
    )
    for _ in range(n_decisions):
        if chosen := session.input.decide(given.likelihood(given.confusion[random.integers(2)])):
            session.handle(chosen)
    return session.actions, session.input


def test_noise_does_not_cancel_a_call():
    assert not any(Call(False) in noise_does("calling", seed)[0] for seed in range(150))


@pytest.mark.parametrize("screen", ["yes_no", "phrases"])
def test_noise_seldom_speaks(screen):
    done = [noise_does(screen, seed)[0] for seed in range(150)]
    spoke = [any(isinstance(action, Say) for action in actions) for actions in done]
    assert np.mean(spoke) < 0.08


@pytest.mark.parametrize("seed", range(3))
def test_the_tree_too_stops_at_chance(seed):
    assert not noise_does("speller", seed, 300)[1].control.proven
