from dataclasses import replace

import pytest

from mindreach.apps.rehab import learning
from mindreach.recordings.writer import write_bdf
from mindreach.store.bundle import BASE_MODEL
from mindreach.store.device import DeviceStore
from mindreach.store.history import Trial
from support import CYTON, FLICKER, SIDES, accuracy, base, person, recording


@pytest.fixture
def store(tmp_path):
    return DeviceStore(tmp_path / "data" / "mindreach").patient()


def test_a_better_profile_is_adopted_and_can_be_rolled_back(store, command, refused):
    weak = person(strength=0.0)
    store.save_profile(weak)
    new, words = learning.improve(weak, recording(seed=3, n_trials=36), store, base())
    assert "12 of the last 12" in words
    assert new.measured["n_trials"] == 24, "the later trials are only for the check"
    learning.adopt(new, weak, store.profile_path)
    assert command("rehab", "rollback")[0] == 0
    assert store.load_profile().measured == weak.measured
    learning.adopt(new, weak, store.profile_path)
    store.save_profile(person())
    assert "no change" in refused("rehab", "rollback")


def test_a_tie_does_not_replace_a_profile_whose_recordings_are_gone(store, monkeypatch):
    monkeypatch.setattr(learning, "no_worse", lambda *scores: True)
    new, words = learning.improve(person(), recording(seed=3, n_trials=36), store, base())
    assert (new, "12 of the last 12 trials, against 12" in words) == (None, True)


def trials(n_right, p):
    cues = SIDES * 10
    return [Trial(0, cue, cue if at < n_right else "other", p) for at, cue in enumerate(cues)]


@pytest.mark.parametrize(
    ("before", "after", "passes"),
    [
        ((18, 0.8), (18, 0.8), True),
        ((19, 0.8), (18, 0.9), False),
        ((18, 0.9), (18, 0.7), False),
        ((9, 0.5), (11, 0.55), False),
    ],
)
def test_the_check_on_later_trials(before, after, passes):
    assert learning.no_worse(trials(*before), trials(*after), 2) is passes


def test_other_cues_get_a_decoder_from_the_calibration_or_else_the_network(store):
    classes = ("left", "rest")
    assert learning.decoder_for(store, person(FLICKER), base(), classes, CYTON).kind == BASE_MODEL
    path = store.new_recording("calibration", 100)
    write_bdf(recording((*SIDES, "rest")), path)
    profile = replace(person(), measured=person().measured | {"recordings": [path.name]})
    decoder = learning.decoder_for(store, profile, base(), classes, CYTON)
    assert (decoder.classes, decoder.measured["n_trials"]) == (classes, 28)
    assert accuracy(decoder, recording(classes, seed=4)) > 0.7
    assert learning.path_for(store, profile, classes) != store.profile_path
