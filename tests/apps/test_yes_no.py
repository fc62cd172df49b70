import numpy as np
import pytest

from mindreach.apps.actions import Say
from mindreach.apps.menus.yes_no import LeftUp
from mindreach.apps.table import Start
from mindreach.events import Button
from mindreach.paradigms.p300.paradigm import PARADIGM as P300
from mindreach.selection.pacing import Decision
from mindreach.simulation.replayed_answers import ask_questions, leave_up
from mindreach.simulation.replayed_keys import KeysPatient, RecordedFlashes
from mindreach.simulation.replayed_marks import MarksPatient, Trial
from mindreach.simulation.replayed_typing import session_with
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


def asked(patient):
    """A carer's question, to someone who has just shown control."""
    session, screen = session_with(patient.dialogue, {}, 0), LeftUp()
    session.trust()
    screen.expect_answer()
    session.open(screen)
    return session


def lean_to_yes(session, n_decisions, strength=0.9):
    """As a decoder that idles on the first answer does. Gives what was said."""
    for _ in range(n_decisions):
        if chosen := session.input.decide(np.array([strength, 1 - strength])):
            session.handle(chosen)
    said = [action.words for action in session.actions if isinstance(action, Say)]
    session.actions.clear()
    return said


def test_one_question_gets_one_quick_answer_and_then_only_cues_are_shown():
    session = asked(imagining())
    assert lean_to_yes(session, 2) == ["Yes"]
    assert session.scene().cue
    assert lean_to_yes(session, 100) == []


def test_coming_back_to_the_screen_is_no_question():
    session = asked(imagining())
    screen = session.app
    session.open("help")
    session.open(screen)
    assert lean_to_yes(session, 20) == []


def test_a_faint_lean_does_not_add_up_to_an_answer():
    assert lean_to_yes(asked(imagining()), 24, strength=0.55) == []


@pytest.mark.parametrize(("n_idle", "said"), [(10, ["Yes"]), (130, [])])
def test_trust_runs_out_while_nobody_answers(n_idle, said):
    session = asked(imagining())
    lean_to_yes(session, 2 + n_idle)
    session.app.expect_answer()
    session.open(session.app)
    assert lean_to_yes(session, 3) == said


def test_by_flashing_keys_an_answer_that_nobody_asked_for_needs_longer_attention():
    def seconds_to_say_yes(being_asked):
        patient = flashing()
        session, seconds = asked(patient), 0.0
        if not being_asked:
            session.open(session.app)
        while not any(isinstance(action, Say) for action in session.actions):
            scene = session.scene()
            seconds += patient.step(session, scene, with_id(scene, "yes")).seconds
        return seconds

    assert seconds_to_say_yes(False) > seconds_to_say_yes(True) + 2


@pytest.mark.parametrize("n_switches", [2, 3, 5])
def test_yes_and_no_keep_their_switches(switches, n_switches):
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
    device.session.handle(chosen)
    assert ("ask the opposite" in device.session.scene().message) == quick


def test_it_does_not_open_over_a_routine(bedside):
    device = bedside(person(), start=Start.SPELLING)
    device.channel.press(Button.REHAB)
    device.until(lambda: device.context.busy, 1)
    device.command("yes-no")
    assert device.context.busy
    device.until(lambda: "cannot open" in device.scene.fault, 5)
