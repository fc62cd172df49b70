import numpy as np
import pytest

from mindreach.apps.table import Start
from mindreach.events import Button
from mindreach.paradigms.p300.paradigm import PARADIGM as P300
from mindreach.selection.pacing import Decision
from mindreach.simulation.replayed_answers import ask_questions, leave_up
from mindreach.simulation.replayed_keys import KeysPatient, RecordedFlashes
from mindreach.simulation.replayed_marks import MarksPatient, Trial
from mindreach.simulation.typist import with_id
from support import answers, person


def imagining(idles_on=None, seed=0):
    """Right 82 times in 100. When not answering, the decoder gives ``idles_on``, or anything."""
    given = answers(2, 0.82)
    heard = [Trial(Decision(given.likelihood(each)), 5) for each in given.confusion]
    trials = {"left": [heard[0]] * 41 + [heard[1]] * 9, "right": [heard[1]] * 41 + [heard[0]] * 9}
    idle = {} if idles_on is None else {"rest": [heard[idles_on]]}
    return MarksPatient(given, trials | idle, seed)


def flashing():
    random = np.random.default_rng(0)
    scores = (random.normal(mean, 1.8, 2000).tolist() for mean in (1.6, -1.6))
    return KeysPatient(P300, RecordedFlashes(*scores, interval=0.19), 0)


def share_spoken(outcomes):
    return np.mean([bool(each.said) for each in outcomes])


def test_a_patient_who_is_in_control_answers_in_a_few_decisions():
    outcomes = ask_questions(imagining(), ["yes", "no"] * 100)
    assert np.mean([each.seconds for each in outcomes]) <= 20
    assert np.mean([each.said != each.meant for each in outcomes]) <= 0.05


@pytest.mark.parametrize("patient", [imagining, flashing])
def test_left_up_with_nobody_answering_it_says_nothing(patient):
    assert leave_up(patient(), 1800) == 0


@pytest.mark.parametrize("idles_on", [None, 0])
def test_silence_is_seldom_an_answer_from_someone_who_has_shown_no_control(idles_on):
    assert share_spoken(ask_questions(imagining(idles_on), [None] * 60, awake=False)) < 0.1


def test_by_flashing_keys_silence_is_seldom_an_answer_even_when_asked():
    assert share_spoken(ask_questions(flashing(), [None] * 10)) <= 0.1


@pytest.mark.parametrize("n_switches", [2, 3, 5])
def test_yes_and_no_keep_their_switches_and_take_one_press(switches, n_switches):
    device = switches(n_switches)
    device.carer("yes_no")
    for key_id in ("yes", "no", "no", "unsure", "yes"):
        sides = {key["id"]: key["answer"] for key in device.state["keys"]}
        assert (sides["yes"], sides["no"]) == (1, n_switches)
        device.take(key_id)
    assert device.said == ["Yes", "No", "No", "I don't know", "Yes"]


def test_a_carer_with_only_select_can_ask_and_a_double_press_does_not(switches):
    device = switches()
    device.carer("select")
    device.carer("select")
    assert "yes" not in device.ids
    device.wait(1)
    device.carer("select")
    assert device.state["message"] == "Yes or no?"


def test_it_stays_up_and_says_when_there_was_no_answer(switches):
    device = switches(1)
    device.carer("yes_no")
    device.wait(121)
    assert device.state["message"].startswith("No answer.")
    assert (device.state["screen"], device.said) == ("Yes or no", [])


@pytest.mark.parametrize("quick", [True, False])
def test_without_quick_answers_every_answer_proves_itself(bedside, quick):
    device = bedside(person(), settings={"input": {"quick_answers": quick}}, start=Start.SPELLING)
    device.command("yes-no")
    dialogue, n_decisions, chosen = device.session.input, 0, None
    while not chosen:
        scene = device.session.scene()
        marks = [target.mark for target in scene.targets]
        heard = np.eye(len(marks))[marks.index(with_id(scene, "yes").mark)]
        chosen, n_decisions = dialogue.decide(0.1 + 0.8 * heard), n_decisions + 1
    assert (n_decisions <= 2) == quick


def test_it_does_not_open_over_a_routine(bedside):
    device = bedside(person(), start=Start.SPELLING)
    device.channel.press(Button.REHAB)
    device.until(lambda: device.context.busy, 1)
    device.command("yes-no")
    assert device.context.busy
    device.until(lambda: "cannot open" in device.scene.fault, 5)
