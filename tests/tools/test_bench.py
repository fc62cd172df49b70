from dataclasses import replace

import numpy as np
import pytest

from mindreach.paradigms.classes import named
from mindreach.paradigms.decoder import Reading
from mindreach.recordings.recording import Event
from mindreach_tools.bench import eegnet, peers, scoring
from mindreach_tools.bench.self_paced import count_outcomes
from mindreach_tools.bench.splits import TASKS, Split
from support import FLICKER, SIDES, recording

BLANK = Reading(0, None, None, None, {}, np.zeros(1))


def test_no_split_tests_on_its_calibration_and_tuning_opens_no_test_file():
    for task in TASKS.values():
        tested = {stem for _, test in task.plan for stem in test.split()}
        assert not tested & {stem for sides in task.dev_plan for stem in " ".join(sides).split()}
        for calibration, test in (*task.plan, *task.dev_plan):
            assert not set(calibration.split()) & set(test.split())


def test_a_trial_is_scored_at_four_seconds_and_null_is_wrong():
    readings = [replace(BLANK, t=t, p=p) for t, p in [(3.9, [0.9, 0.1]), (4.1, None), (9, [1, 0])]]
    p = scoring.at_trial_ends(readings, np.array([0.0, 1.0]), 2)
    assert scoring.right(p, np.array([0, 0])).tolist() == [True, False]


def test_calibration_error():
    p = np.tile([0.95, 0.05], (4, 1))
    assert scoring.calibration_error(p, np.array([0, 0, 0, 1])) == pytest.approx(0.2)


def test_self_paced_counts_only_the_first_command():
    readings = [
        replace(BLANK, t=t, command=c) for t, c in [(1, "a"), (2, "b"), (7, "a"), (12, "a")]
    ]
    counts = count_outcomes(readings, [Event(0, 5, "b"), Event(6, 5, "a"), Event(11, 5, "rest")])
    assert (counts["hit"], counts["wrong"], counts["false"]) == (1, 1, 1)


@pytest.mark.parametrize(
    ("peer", "classes"),
    [(peers.csp_lda, SIDES), (peers.tangent_space, SIDES),
     (peers.mdm, FLICKER), (peers.cca_tangent, FLICKER)],
)  # fmt: skip
def test_the_peers_are_not_straw_men(peer, classes):
    split = Split(None, [recording(classes)], [recording(classes, seed=1)])
    labels = peers.labels_of(split.test, named(classes))
    chance = 1 / len(classes)
    assert scoring.right(peer(split, named(classes)), labels).mean() >= chance + 0.3


def test_eegnet_learns_a_planted_effect(monkeypatch):
    monkeypatch.setattr(eegnet, "_STEPS", 80)
    labels = np.arange(80) % 2
    trials = np.random.default_rng(0).standard_normal((80, 2, 64)) * (
        1 + np.eye(2)[labels, :, None]
    )
    p = eegnet.fit_and_predict(trials[:60], labels[:60], trials[60:])
    assert scoring.right(p, labels[60:]).mean() >= 0.9
