import numpy as np

from flashing import BOOK, CAP, CLASSES, cvep_person, flashes, flicker
from mindreach.paradigms.cvep import paradigm as cvep
from mindreach.paradigms.evoked.fitting import kept_trials, within
from mindreach.paradigms.evoked.learning import improved
from mindreach.paradigms.p300.paradigm import PARADIGM as P300
from mindreach.paradigms.p300.paradigm import trials_of
from mindreach.selection.evidence import Trial
from mindreach.store.bundle import load_bundle, save_bundle


def trials(seed, strength=1.0):
    return trials_of(flashes(seed=seed, strength=strength), CLASSES, CAP)


def brief_calibration():
    return P300.profile(trials(1)[:4], CAP)


def test_more_selections_make_a_better_profile_that_can_learn_again(tmp_path):
    save_bundle(brief_calibration(), path := tmp_path / "bundle")
    new = improved(P300, load_bundle(path), trials(2), trials(3))
    assert new.measured["n_learned"] == 8
    assert len(kept_trials(new.arrays)) == 12


def test_selections_that_would_make_it_worse_are_not_learned():
    late = [Trial(np.roll(trial.eeg, 3, axis=1), trial.design) for trial in trials(2, strength=1.5)]
    assert improved(P300, brief_calibration(), late, trials(3)) is None


def test_nothing_is_learned_without_enough_later_data_to_check_it_on():
    assert improved(P300, brief_calibration(), trials(2), trials(3)[1:2]) is None


def test_codes_are_learned_too_and_the_profile_keeps_its_own():
    earlier, later = (cvep.trials_of(flicker(seed=s), BOOK, CAP) for s in (2, 3))
    new = improved(cvep.PARADIGM, cvep_person(), earlier, later)
    assert np.array_equal(new.arrays["codes"], BOOK.codes)


def test_a_profile_keeps_its_calibration_and_its_latest_trials_within_a_limit():
    many = [Trial(np.zeros(10), np.array(number)) for number in range(50)]
    assert [int(trial.design) for trial in within(many, 60)] == [0, 1, 46, 47, 48, 49]
