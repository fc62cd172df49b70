import numpy as np
import pytest

from mindreach.apps.actions import Say
from mindreach.apps.app import Open
from mindreach.apps.speller.actions import SaveText, SaveWords
from mindreach.apps.speller.belief import TextBelief
from mindreach.apps.speller.feature import Spelling
from mindreach.apps.speller.language.model import LanguageModel
from mindreach.apps.speller.tree import TreeSpeller
from mindreach.selection.pacing import Decision
from mindreach.simulation.replayed_marks import MarksPatient, Trial
from mindreach.simulation.replayed_typing import type_phrases
from mindreach.simulation.typist import labelled
from mindreach.store.settings import Settings
from support import ALPHABET, answers, make_speller

LEFT, UP, CANCEL, CONFIRM, RIGHT = range(5)


def test_the_papers_six_commands_type_i():
    tree = TreeSpeller("", ALPHABET, 5)
    assert [key.label for key in tree.view().rows[0]][::2] == [
        "A B C D E F G H I",
        "S T U V W X Y Z Space",
    ]
    done = [tree.choose(c, None) for c in (LEFT, CONFIRM, RIGHT, CONFIRM, RIGHT, CONFIRM)]
    assert done == [[]] * 5 + [[SaveText("i")]]


def test_cancel_undoes_a_selection_then_a_level_then_a_letter():
    tree = TreeSpeller("hi", ALPHABET, 5)
    start = tree.view()
    for command in (UP, CONFIRM, LEFT, CANCEL, CANCEL):
        tree.choose(command, None)
    assert tree.view() == start
    assert tree.choose(CANCEL, None) == [SaveText("h")]
    assert tree.choose(CONFIRM, None) == [Open("help")]


def trials_of(given, right):
    """Twenty trials an answer, ``right`` of them read correctly."""
    names = [*given.names, "rest"][: given.count]
    return {
        name: [
            Trial(Decision(given.likelihood(given.confusion[:, heard % given.count])), 5)
            for heard in [at] * right + [at + 1 + n % (given.count - 1) for n in range(20 - right)]
        ]
        for at, name in enumerate(names)
    }


@pytest.mark.parametrize("layout", ["adaptive", "tree"])
@pytest.mark.parametrize("count", [1, 2, 3, 4, 5])
def test_every_input_types_through_its_errors(layout, count):
    tally = type_phrases(
        MarksPatient(answers(count), trials_of(answers(count), 18), 0), ["my zebra"], layout, 0
    )
    assert (tally.finished, tally.right_characters) == (1, 8)


def test_anything_can_be_spelled():
    phrases = ["xqzj 4071, ok?", "don't! shit."]
    assert (
        type_phrases(
            MarksPatient(answers(3), trials_of(answers(3), 19), 0), phrases, "adaptive", 0
        ).finished
        == 2
    )


def test_adaptive_is_over_twice_the_tree():
    phrases, trials = ["can you open the window", "i am cold"], trials_of(answers(2, 0.85), 17)
    adaptive, tree = (
        type_phrases(MarksPatient(answers(2, 0.85), trials, 0), phrases, layout, 0)
        for layout in ("adaptive", "tree")
    )
    assert adaptive.chars_per_minute > 2 * tree.chars_per_minute


def test_at_chance_the_model_does_not_speak_for_the_patient():
    tally = type_phrases(
        MarksPatient(answers(2), trials_of(answers(2), 10), 0), ["hello there"] * 10, "adaptive", 0
    )
    assert tally.told_no_control
    assert 60 * (tally.right_characters + tally.wrong_characters) / tally.seconds < 0.2


def press(speller, *labels):
    actions = []
    for label in labels:
        option, priors = labelled(speller.view(), label).option, speller.question().priors
        posterior = 0.01 * priors / priors.sum() + 0.99 * (np.arange(len(priors)) == option)
        actions += speller.choose(option, posterior)
    return actions


def test_keys_keep_their_places():
    layouts = {
        tuple((key.label, key.width) for row in make_speller(text).view().rows[1:] for key in row)
        for text in ("", "th", "thank you.")
    }
    assert len(layouts) == 1


def test_editing_can_be_undone():
    speller = make_speller("")
    for labels, text in [
        (["T", "H", "thank", "you", "."], "thank you."),
        (["Delete", "Del word"], "thank "),
        (["Clear"], ""),
        (["Undo", "Undo"], "thank you "),
        (["Del word", "G", "O", "Undo"], "thank g"),
    ]:
        press(speller, *labels)
        assert speller.text == text


def test_spoken_words_are_learned_once_and_can_be_forgotten():
    spelling = Spelling(Settings())
    model, speller = spelling.model, spelling.speller("", 3)
    actions = press(speller, *"ZORBA", "Speak", "Undo", "Speak", "Undo")
    assert Say("zorba") in actions
    assert model.own_runs["zorba"] == 1
    assert model.completions("z", 5)[0] == "zorba"
    assert SaveWords({}) in press(speller, "123", "Forget")
    assert "zorba" not in model.completions("z", 5)


def test_evidence_is_bayes_rule_and_outlives_a_deletion():
    model = LanguageModel(ALPHABET)
    belief, random = TextBelief(model, ""), np.random.default_rng(0)
    belief.type("th")
    endings = ["e ", "ere ", "ank "]
    characters, words, wrong = belief.masses(endings)
    factors = random.uniform(0.5, 2, len(characters))
    belief.weigh(factors, {e: factors[model.characters.index(e[0])] for e in endings}, 3.0)
    expected = np.concatenate([characters * factors, words * factors[[4, 4, 0]], [wrong * 3]])
    found = np.concatenate([np.ravel(part) for part in belief.masses(endings)])
    np.testing.assert_allclose(found, expected / expected.sum(), rtol=1e-4, atol=1e-8)
    belief.weigh(np.ones(len(characters)), {}, 1000.0)
    belief.delete()
    assert belief.masses([])[0][model.characters.index("h")] < 0.01
