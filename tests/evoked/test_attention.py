from dataclasses import replace

import numpy as np
import pytest

from flashing import CAP, ON_THE_CAP, flashes, p300_person
from mindreach.apps.actions import Call
from mindreach.apps.app import HELP, SLEEP
from mindreach.apps.menu import CALL_ITEM
from mindreach.apps.table import Start
from mindreach.events import Frame, Shown, SignalLost, Tick
from mindreach.paradigms.evoked.stream import observations_of
from mindreach.paradigms.live import LiveDecoder
from mindreach.paradigms.p300.groups import GroupPlanner
from mindreach.paradigms.p300.listener import FlashListener
from mindreach.paradigms.p300.model import P300Model
from mindreach.paradigms.p300.paradigm import PARADIGM as P300
from mindreach.scene import Flashes, Key, Scene
from mindreach.selection.attention import AttentionChooser
from mindreach.selection.chooser import Question
from mindreach.selection.evidence import Evidence, Trial
from mindreach.selection.keyed import KeyDialogue
from mindreach.simulation.replayed_keys import KeysPatient, RecordedFlashes
from mindreach.simulation.replayed_typing import session_with
from mindreach.simulation.typist import labelled
from mindreach_tools.bench.evoked.strays import look_away


def favouring(option, nats, n_options=3):
    return Evidence(nats * np.eye(n_options)[option], 0.2)


def n_to_choose(question, evidence):
    chooser = AttentionChooser(question)
    return next((n for n in range(1, 200) if chooser.observe(evidence) is not None), None)


def test_no_key_is_chosen_for_being_likely():
    question = Question(np.array([1e6, 1, 1]), 0.6)
    assert n_to_choose(question, favouring(0, 0.0)) is None
    assert n_to_choose(question, favouring(0, 1.0)) == 3


def test_a_key_is_not_chosen_for_being_the_last_one_left():
    chooser = AttentionChooser(Question(np.ones(3), 0.95))
    assert all(chooser.observe(Evidence(np.array([-0.2, -3, -3]), 0.2)) is None for _ in range(99))
    assert chooser.absent > 0.95


def test_a_grave_option_needs_far_more():
    plain, grave = Question(np.ones(3), 0.95), Question(np.ones(3), 0.95, grave=(0,))
    assert n_to_choose(grave, favouring(0, 1.0)) >= 14 > 2 * n_to_choose(plain, favouring(0, 1.0))


def test_someone_who_has_looked_away_for_an_hour_can_come_back():
    chooser = AttentionChooser(Question(np.ones(3), 0.95))
    for _ in range(3600):
        chooser.observe(Evidence(np.full(3, -1.0), 1.0))
    assert 1 in [chooser.observe(favouring(1, 1.5)) for _ in range(8)]


def person(seed=0):
    """Honest likelihoods, at the recordings' usual strength."""
    noise = np.random.default_rng(seed).normal(0, 1.7, (2, 3000))
    return KeysPatient(P300, RecordedFlashes(noise[0] + 1.45, noise[1] - 1.45, 0.1875), seed)


@pytest.mark.parametrize("screen", ["speller", HELP, SLEEP])
def test_looking_away_chooses_next_to_nothing_and_never_calls(screen):
    counts = look_away(person(), screen, 1800)
    assert counts["selections"] <= 3
    assert counts["grave"] == 0


def follow(patient, session, label, until):
    seconds = 0.0
    while not until():
        scene = session.scene()
        seconds += patient.step(session, scene, labelled(scene, label)).seconds
        assert seconds < 120
    return seconds


def test_the_keys_alone_put_it_to_sleep_wake_it_and_call_from_sleep():
    patient = person()
    session = session_with(patient.dialogue, {}, 0)
    session.open("home")
    assert follow(patient, session, None, lambda: session.app.name == SLEEP) > 40
    follow(patient, session, "Wake", lambda: session.app.name == "home")
    follow(patient, session, "Sleep", lambda: session.app.name == SLEEP)
    assert follow(patient, session, CALL_ITEM.label, lambda: Call(True) in session.actions) < 30


class Certain:
    """Every frame is overwhelming evidence for ``wanted``."""

    wanted, n_frames = 0, 0

    def start(self, stimulus, n_options):
        self.n_frames = 0

    def shown(self, frames):
        self.n_frames += len(frames)

    def hear(self, observation):
        return [favouring(self.wanted, 20.0)] * self.n_frames

    def trial(self, option):
        return Trial(np.zeros(1), np.array(option))


HOP = next(observations_of(flashes()))


def answer(dialogue, listener, option, stale=False, rows=()):
    dialogue.ask(Question(np.ones(3), 0.95, takes_back=(2,)), Scene("", rows=rows))
    listener.wanted = option
    dialogue.handle(Tick(2.5))
    dialogue.handle(Shown((Frame(dialogue.stimulus.run - stale, 0, 0.0, (), 0.2),)))
    return dialogue.handle(HOP)


def test_a_frame_of_the_question_before_is_no_evidence():
    dialogue = KeyDialogue(GroupPlanner(0), listener := Certain(), 2.5)
    assert answer(dialogue, listener, 1, stale=True) is None
    assert answer(dialogue, listener, 1).option == 1


def test_only_choices_that_the_patient_lets_stand_are_confirmed():
    dialogue = KeyDialogue(GroupPlanner(0), listener := Certain(), 2.5)
    dialogue.trust()
    for option in (0, 0, 0, 2, 1, 1, 1, 1, 1):
        answer(dialogue, listener, option)
    assert [int(trial.design) for trial in dialogue.confirmed] == [1, 1]


def live_scores(alter_hop=lambda hop: hop, alter_frame=lambda frame: frame, clock=lambda t: t):
    """By onset, with the device's clock running as ``clock`` of the headset's."""
    later = flashes(seed=1, strength=1.0)
    listener, llr = FlashListener(CAP, P300Model(p300_person().arrays)), []
    listener.start(Flashes(0), 1)
    onsets = [event.onset for event in later.events[:140]]
    listener.shown([alter_frame(Frame(0, 0, clock(at), (0,), 0.2)) for at in onsets])
    for hop in observations_of(later):
        heard = listener.hear(alter_hop(replace(hop, taken_at=clock(hop.taken_at))))
        llr += [evidence.llr[0] for evidence in heard]
    return np.array(onsets), np.array(llr)


def test_a_headset_whose_clock_drifts_gives_the_same_scores():
    assert np.allclose(live_scores(clock=lambda t: 5e5 + 1.001 * t)[1], live_scores()[1], atol=0.1)


def ill_timed(hop):
    return replace(hop, block=replace(hop.block, well_timed=not 10 < hop.t < 10.5))


@pytest.mark.parametrize(
    "fault",
    [
        {"alter_hop": ill_timed},
        {"alter_frame": lambda frame: replace(frame, on_time=not 9.6 < frame.at < 10.2)},
        {"clock": lambda t: t + 0.05 * (t > 10.1)},
    ],
)
def test_nothing_is_read_where_the_timing_is_in_doubt(fault):
    (onsets, llr), sound = live_scores(**fault), live_scores()[1]
    assert not llr[(onsets > 9.6) & (onsets < 10.2)].any()
    assert np.allclose(*(each[abs(onsets - 10) > 1] for each in (llr, sound)), atol=1e-6)


def test_a_key_that_speaks_needs_more():
    speaking = Question(np.array([1e6, 1, 1]), 0.95, proof=np.array([2.5, 0, 0]))
    assert n_to_choose(speaking, favouring(0, 1.0)) == 6


def grave_labels(app):
    keys = [key for row in app.view().rows for key in row]
    return {key.label for key in keys if key.option in app.question().grave}


def test_calling_cancelling_waking_and_moving_are_grave(bedside):
    device = bedside(p300_person(), settings=ON_THE_CAP, arm=True, start=Start.SPELLING)
    device.choose("Home")
    assert grave_labels(device.session.app) == {"Call for help"}
    device.choose("Arm")
    device.wait(1)
    device.press("select")
    device.until(lambda: labelled(device.scene, "Cup"), 5)
    device.choose("Cup", "Move it", "Mat")
    assert grave_labels(device.session.app) == {"Yes, do it"}
    device.choose("Help", "Call for help")
    assert grave_labels(device.session.app) == {"Cancel the call"}
    device.choose("Home, keep calling", "Sleep")
    assert grave_labels(device.session.app) == {"Wake", "Call for help"}


def test_an_option_with_no_key_is_never_chosen():
    dialogue = KeyDialogue(GroupPlanner(0), listener := Certain(), 2.5)
    assert answer(dialogue, listener, 2, rows=((Key("a", 0), Key("b", 1)),)) is None


def test_nothing_is_learned_from_a_selection_that_began_unattended():
    dialogue = KeyDialogue(GroupPlanner(0), listener := Certain(), 2.5)
    for option in (0, 1, 1, 1, 1):
        answer(dialogue, listener, option)
    assert [int(trial.design) for trial in dialogue.confirmed] == [1]


@pytest.mark.parametrize("event", [SignalLost(), replace(HOP, can_see=False)])
def test_a_lost_signal_or_screen_starts_the_selection_afresh(event):
    dialogue = KeyDialogue(GroupPlanner(0), Certain(), 2.5)
    dialogue.ask(Question(np.ones(3), 0.95))
    dialogue.handle(Tick(2.5))
    assert dialogue.is_flashing
    dialogue.handle(event)
    assert not dialogue.is_flashing


def test_a_hop_is_ill_timed_if_any_of_its_samples_is():
    decoder, second = LiveDecoder(p300_person(), 250, CAP), flashes().load()[:, :250]
    hops = [
        *decoder.push(second[:, :100], well_timed=False),
        *decoder.push(second[:, 100:], well_timed=True),
    ]
    assert [hop.block.well_timed for hop in hops] == [False, False, True]
