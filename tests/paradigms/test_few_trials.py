"""Imagery between no trials and many: the fusion, and the verdict's caution."""

from dataclasses import replace

import numpy as np
import pytest

from mindreach.paradigms.calibration import validation
from mindreach.paradigms.calibration.advice import advise
from mindreach.paradigms.calibration.calibrate import without_trials
from mindreach.paradigms.calibration.trials import EpochLog
from mindreach.paradigms.imagery.model import ImageryModel, ImageryTrials
from mindreach.paradigms.imagery.network import frame_matrix
from mindreach.signal.alignment import Aligner
from mindreach.signal.montage import PRESETS
from mindreach.signal.quality import Quality
from mindreach.simulation.eeg import cued_recording
from mindreach.store import archive
from mindreach.store.bundle import base_model_path, load_bundle, save_bundle
from support import CYTON, EYES, SFREQ, SIDES, accuracy, base, person

CHANNELS = ("C3", "Cz", "C4")


def trials(n, seed, network=1.0, own=0.0, file=0):
    """The network's log odds are honest at ``network`` 1. One tangent entry carries ``own``."""
    random = np.random.default_rng(seed)
    labels = np.arange(n) % 2
    sign = 2 * labels - 1
    tangents = random.normal(size=(n, 4, 6, 6))
    tangents[:, 0, 2, 0] += own * sign
    odds = network * sign + np.sqrt(2) * random.normal(size=n)
    return ImageryTrials(tangents, np.column_stack([-odds, odds]) / 2, labels, np.full(n, file))


def later_accuracy(taught, test):
    weights, bias = ImageryModel(SIDES, CHANNELS, SIDES).fit(taught)
    return ((test.features @ weights + bias).argmax(axis=1) == test.labels).mean()


@pytest.mark.parametrize("n", [6, 14, 30, 120])
def test_trials_that_add_nothing_cost_the_network_little(n):
    test = trials(2000, seed=99)
    alone = (test.logits.argmax(axis=1) == test.labels).mean()
    assert np.mean([later_accuracy(trials(n, seed), test) for seed in range(8)]) > alone - 0.02


def test_a_pattern_that_the_network_misses_is_learned():
    assert later_accuracy(trials(120, 0, 0.0, own=2), trials(1000, 1, 0.0, own=2)) > 0.85


def test_a_network_that_has_this_person_backwards_is_overruled():
    assert later_accuracy(trials(60, 0, network=-2), trials(1000, 1, network=-2)) > 0.8


def test_the_later_of_two_recordings_that_disagree_counts_for_more():
    days = [trials(100, day, 0.0, own=own, file=day) for day, own in enumerate((-2, 2))]
    both = ImageryTrials(*map(np.concatenate, zip(*(vars(d).values() for d in days), strict=True)))
    assert later_accuracy(both, trials(1000, 5, 0.0, own=2)) > 0.65


def assessed(n_right, n, classes=SIDES):
    labels = np.arange(n) % len(classes)
    answers = np.where(np.arange(n) < n_right, labels, (labels + 1) % len(classes))
    return validation.assess(np.eye(len(classes))[answers], labels, classes, fades=True)


@pytest.mark.parametrize(
    ("n_right", "n", "verdict"),
    [(22, 30, "not yet"), (24, 30, "good"), (84, 120, "not yet"), (88, 120, "usable")],
)
def test_imagery_must_be_surely_above_65_per_cent(n_right, n, verdict):
    assert assessed(n_right, n)["verdict"] == verdict


def test_three_classes_under_65_per_cent_are_refused_and_more_trials_are_not_asked_for():
    measured = assessed(57, 90, (*SIDES, "rest"))
    assert (measured["verdict"], "n_more_needed" in measured) == ("not yet", False)


def test_the_trials_asked_for_are_enough_at_the_same_accuracy():
    unsure = assessed(30, 40)
    cause, next_step = advise(replace(person(), measured=unsure), EpochLog(), [])
    assert "promising" in cause
    assert "about 30 more trials" in next_step
    assert assessed(54, 72)["verdict"] == "usable"


@pytest.mark.parametrize("cap", ["all-round", "cyton", "ganglion"])
def test_with_no_trials_the_network_reads_a_simulated_person(cap):
    test = cued_recording(SIDES, 20, PRESETS[cap], SFREQ, 3, 0.6)
    assert accuracy(without_trials(SIDES, PRESETS[cap], base()), test) >= 0.85


def test_a_network_keeps_the_frames_that_it_learned_from(tmp_path):
    matrices = []
    for spline in (False, True):
        network = replace(base().network, spline_frames=spline)
        save_bundle(replace(base(), network=network), tmp_path / "b")
        matrices.append(frame_matrix(load_bundle(tmp_path / "b").network, CYTON, 12))
    outside_the_hull = ~matrices[0].any(axis=1)
    assert np.abs(matrices[1][outside_the_hull]).max() > 0.5


def test_only_what_format_1_would_misread_is_marked_as_format_2(tmp_path):
    formats = []
    for bundle in (base(), person(), replace(person(), network=None), person(EYES)):
        save_bundle(bundle, tmp_path / "b")
        formats.append(archive.unpack(tmp_path / "b")[0]["format"])
    assert formats == [2, 2, 2, 1]
    assert archive.unpack(base_model_path())[0]["format"] == 2


def test_a_cold_aligner_is_not_held_still_before_it_has_settled():
    aligner, clean = Aligner(), Quality.of(1, {})
    for power in [1.0] * 6 + [2.0] * 60:
        aligner.align(np.full((1, 1, 1), power), clean, rate=0.02)
    assert aligner.reference.item() > 1.8


@pytest.mark.parametrize(("n_trials", "asked"), [(16, "at least 15 of each"), (46, "30 more")])
def test_too_few_held_out_trials_ask_for_more_than_were_recorded(n_trials, asked):
    log = EpochLog(labels=[0, 1] * (n_trials // 2))
    assert asked in advise(replace(person(), measured=assessed(9, 16)), log, [])[1]
