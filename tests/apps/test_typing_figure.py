"""Every charge on a message, worked out by hand for a patient who makes no mistakes."""

import json

import numpy as np
import pytest

from flashing import flashes, p300_person
from mindreach.events import Chosen
from mindreach.paradigms.cvep.paradigm import PARADIGM as CVEP
from mindreach.paradigms.p300.paradigm import PARADIGM as P300
from mindreach.recordings.writer import write_bdf
from mindreach.selection.pacing import Decision
from mindreach.simulation.replayed_keys import KeysPatient, RecordedCodes, RecordedFlashes
from mindreach.simulation.replayed_marks import MarksPatient, Trial
from mindreach.simulation.replayed_patient import Step, drawn_from
from mindreach.simulation.replayed_typing import type_phrases
from mindreach.simulation.typist import labelled
from mindreach.store.bundle import save_bundle
from support import answers


class Scripted:
    """Takes the key that is wanted in one second, but for ``slips``: labels by selection."""

    def __init__(self, slips):
        self.dialogue = KeysPatient(P300, RecordedFlashes([0], [0], 0.2), 0).dialogue
        self.slips, self.pressed = slips, []

    def step(self, session, scene, key):
        key = labelled(scene, self.slips.get(len(self.pressed))) or key
        self.pressed.append(key.label)
        priors = session.app.question().priors
        session.handle(Chosen(key.option, priors / priors.sum()))
        return Step(1.0, True, 1)


@pytest.mark.parametrize(
    ("slips", "pressed", "n_wrong"),
    [
        ({}, ["Z", "Q", "Speak"], 0),
        ({1: "X"}, ["Z", "X", "Delete", "Q", "Speak"], 0),
        ({1: "Speak"}, ["Z", "Speak", "Z", "Q", "Speak"], 1),
        ({2: "Home"}, ["Z", "Q", "Home", "Speller", "Speak"], 0),
    ],
)
def test_a_message_is_charged_until_it_is_spoken_and_the_line_is_empty(slips, pressed, n_wrong):
    tally = type_phrases(patient := Scripted(slips), ["zq"], "adaptive", 0)
    assert patient.pressed == pressed
    assert (tally.seconds, tally.right_characters) == (len(pressed), 2)
    assert (tally.wrong_messages, tally.finished) == (n_wrong, 1)


def test_marks_are_charged_every_decision_every_check_and_time_to_look_and_read():
    given = answers(2, 0.99)
    sure = {
        n: [Trial(Decision(given.likelihood(np.eye(2)[at])), 5)] for at, n in enumerate(given.names)
    }
    tally = type_phrases(MarksPatient(given, sure, 0), ["zq"], "adaptive", 0)
    assert tally.checks > 0
    looking = tally.seconds - 5 * tally.decisions - 2.5 * tally.selections
    assert 1 < looking / (tally.decisions - tally.checks) <= 2  # the look time starts long


def test_flashes_are_charged_at_the_recordings_pace_with_time_to_read_and_to_score():
    patient = KeysPatient(P300, RecordedFlashes([4.0], [-4.0], interval=2.0), 0)
    tally = type_phrases(patient, ["zq"], "adaptive", 0)
    reading, to_the_last_flash = 2.5 * tally.selections, 2.0 * (tally.decisions - tally.selections)
    scoring = (tally.seconds - reading - to_the_last_flash) / tally.selections
    assert 0.72 < scoring < 1.2


def test_codes_are_charged_all_the_signal_that_they_needed_and_time_to_read():
    llr = np.zeros((1200, 60))
    llr[240:, 0] = 1.0  # nothing for two seconds
    tally = type_phrases(KeysPatient(CVEP, RecordedCodes([(0, llr)], 60), 0), ["zq"], "adaptive", 0)
    assert 4.5 < tally.seconds / tally.selections < 5.1


@pytest.mark.parametrize("in_order", [False, True])
def test_nothing_is_drawn_twice_until_all_have_been(in_order):
    drawn = drawn_from(range(50), np.random.default_rng(0), in_order)
    assert sorted(next(drawn) for _ in range(100)) == sorted([*range(50)] * 2)


def test_simulate_spell_names_its_electrodes_and_counts_wrong_messages(command, tmp_path):
    save_bundle(p300_person(), bundle := tmp_path / "bundle")
    write_bdf(flashes(seed=1, strength=1.0), later := tmp_path / "later.bdf")
    (phrases := tmp_path / "phrases").write_text("Thank you\nI am cold.")
    result = json.loads(
        command("simulate", "spell", bundle, later, "--phrases", phrases, "--json")[1]
    )
    assert (result["finished"], result["wrong_messages"], result["channels"][0]) == (2, 0, "Fz")
    assert 8 < result["chars_per_minute"] < 30
