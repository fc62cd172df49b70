from dataclasses import replace

import numpy as np
import pytest

from mindreach.errors import CalibrationError
from mindreach.paradigms.alpha_switch import SWITCH
from mindreach.paradigms.calibration import validation
from mindreach.paradigms.calibration.calibrate import calibrate
from mindreach.paradigms.calibration.choose import choose_profiles
from mindreach.paradigms.classes import named, parse_classes
from mindreach.paradigms.ssvep import SSVEP
from mindreach.recordings.recording import Event, Recording
from mindreach.signal.settings import BAND_SETS, FeatureSettings
from mindreach.store.bundle import Verdict
from support import CYTON, SFREQ, SIDES, accuracy, acting, base, changed, person, recording


def test_a_clear_signal_is_good():
    assert person().verdict is Verdict.GOOD
    assert person().may_drive_arm


def test_no_signal_is_not_yet_with_advice_and_no_arm():
    bundle = person(strength=0)
    assert bundle.verdict is Verdict.NOT_YET
    assert "alike" in bundle.measured["cause"]
    assert not bundle.may_drive_arm


def test_a_bundle_open_to_eye_movements_may_not_drive_the_arm():
    assert not replace(person(), features=FeatureSettings(BAND_SETS["five-rhythms"])).may_drive_arm


@pytest.mark.parametrize("text", ["a=left,b=right", "left=right,right=left"])
def test_the_persons_trials_overrule_the_names(text):
    classes = parse_classes(text)
    assert accuracy(calibrate([recording()], classes, base()), recording(seed=1), classes) >= 0.9


def test_five_classes():
    classes = ("left", "right", "hands", "feet", "rest")
    assert accuracy(person(classes), recording(classes, seed=1)) >= 0.6  # chance is 0.2


def test_a_file_for_each_class_with_one_long_annotation():
    files = [
        Recording.from_array(
            name, acting((name, 60), seed=seed), SFREQ, CYTON, [Event(0, 60, name)]
        )
        for seed, name in enumerate(SIDES)
    ]
    bundle = calibrate(files, named(SIDES), base())
    assert bundle.measured["n_trials"] == 30
    assert "long blocks" in bundle.measured["cause"]
    assert accuracy(bundle, recording(seed=1)) >= 0.9


def test_a_dead_electrode_is_named_and_left_out():
    samples = recording().load() * (np.array(CYTON) != "Cz")[:, None]
    bundle = calibrate([changed(recording(), samples)], named(SIDES), base())
    assert "Cz" not in bundle.channels
    assert bundle.measured["left_out"][0].startswith("Cz is flat")


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_dead_recording_is_refused(value):
    with pytest.raises(CalibrationError, match="8 of 8 electrodes"):
        calibrate([changed(recording(), recording().load() * value)], named(SIDES), base())


def test_spoiled_trials_are_left_out():
    samples = recording().load().copy()
    samples[:, 25 * SFREQ : 34 * SFREQ] = np.nan
    measured = calibrate([changed(recording(), samples)], named(SIDES), base()).measured
    assert (measured["n_spoiled"], measured["n_trials"]) == (2, 26)


def test_a_dead_file_is_named_and_left_out():
    dead = replace(changed(recording(), 0 * recording().load()), name="dead.edf")
    measured = calibrate([recording(), dead], named(SIDES), base()).measured
    assert (measured["verdict"], measured["left_out"]) == (
        "good",
        ["dead.edf has no usable signal."],
    )


def test_a_copy_is_not_held_out_from_its_original():
    assert calibrate([recording(strength=0)] * 2, named(SIDES), base()).verdict is Verdict.NOT_YET


def test_folds_keep_files_whole():
    files = np.repeat([0, 1, 2], 6)
    fold_of, split = validation.folds(np.arange(18) % 2, files)
    assert (fold_of.tolist(), split) == (files.tolist(), "by file")


@pytest.mark.parametrize(
    ("n_right", "n", "n_compared", "verdict"),
    [(4, 4, 1, "not yet"), (21, 30, 1, "usable"), (21, 30, 7, "not yet"), (120, 200, 1, "not yet")],
)
def test_luck_earns_no_verdict(n_right, n, n_compared, verdict):
    labels = np.arange(n) % 2
    p = np.eye(2)[np.where(np.arange(n) < n_right, labels, 1 - labels)]
    assert validation.assess(p, labels, SIDES, n_compared)["verdict"] == verdict


def test_a_class_that_the_person_cannot_produce_is_not_picked():
    cued = ("left", "right", "tongue", "rest", "eyes_closed")
    some = recording(cued)
    quiet_left = [replace(e, label={"tongue": "rest"}.get(e.label, e.label)) for e in some.events]
    twins = [
        replace(e, label="tongue") if e.label == "left" and index % 2 else e
        for index, e in enumerate(quiet_left)
    ]
    bundle = choose_profiles(replace(some, events=tuple(twins)), cued, base())[0]
    assert not {"left", "tongue"} <= set(bundle.classes)
    assert bundle.switch.verdict is Verdict.GOOD


def test_with_no_imagery_the_eyes_are_the_input():
    cued = ("left", "right", "rest", "eyes_closed")
    assert choose_profiles(recording(cued, strength=0), cued, base())[0].kind == SWITCH


def test_flicker_is_picked_where_it_is_faster():
    cued = ("left", "right", "13Hz", "17Hz", "21Hz", "rest")
    assert choose_profiles(recording(cued), cued, base())[0].kind == SSVEP
