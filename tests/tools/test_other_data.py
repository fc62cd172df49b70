import json
import warnings

import mne
import numpy as np
import pytest
from moabb import datasets
from moabb.datasets.fake import FakeDataset
from moabb.evaluations import CrossSessionEvaluation
from moabb.paradigms import LeftRightImagery
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from mindreach.simulation.eeg import cued_recording
from mindreach_tools.bench.fetched import SOURCES
from mindreach_tools.estimator import MindreachClassifier
from support import CYTON, SFREQ, recording

HANDS = ("left_hand", "right_hand")


class Planted(FakeDataset):
    """MOABB's fake data set, with a simulated person in place of its white noise."""

    n_made = 0

    def _generate_raw(self, n_events, duration):
        self.n_made += 1
        made = cued_recording(("left", "right"), 16, self.channels, self.sfreq, self.n_made, 0.9)
        info = mne.create_info(list(self.channels), self.sfreq, "eeg")
        raw = mne.io.RawArray(made.load() * 1e-6, info, verbose=False)
        onsets, labels = zip(*((e.onset, f"{e.label}_hand") for e in made.events), strict=True)
        return raw.set_annotations(mne.Annotations(onsets, 4, labels))


@pytest.fixture(autouse=True)
def private_mne(tmp_path, monkeypatch):
    monkeypatch.setenv("_MNE_FAKE_HOME_DIR", str(tmp_path))
    monkeypatch.setenv("MNE_DATA", str(tmp_path))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def epochs(seed, seconds=4):
    made = recording(seed=seed)
    samples, starts = made.load(), [int(event.onset * SFREQ) for event in made.events]
    X = np.array([samples[:, start : start + seconds * SFREQ] for start in starts])
    return X, np.array([event.label for event in made.events])


@pytest.mark.parametrize(("kind", "low", "high"), [(FakeDataset, 0.25, 0.75), (Planted, 0.9, 1)])
def test_moabb_evaluates_it(tmp_path, kind, low, high):
    dataset = kind(HANDS, n_sessions=2, n_runs=1, n_subjects=1, seed=0)
    evaluation = CrossSessionEvaluation(
        paradigm=LeftRightImagery(),
        datasets=[dataset],
        return_epochs=True,
        mne_labels=True,
        hdf5_path=str(tmp_path),
    )
    results = evaluation.process({"mindreach": make_pipeline(MindreachClassifier())})
    assert len(results) == 2
    assert low <= results["score"].mean() <= high


@pytest.mark.parametrize("seconds", [2, 4])
def test_it_learns_from_arrays_in_either_unit(seconds):
    model, (X, y) = MindreachClassifier(SFREQ, CYTON).fit(*epochs(0, seconds)), epochs(1, seconds)
    assert model.score(X, y) >= 0.85
    np.testing.assert_allclose(model.predict_proba(X * 1e-6), model.predict_proba(X), atol=0.02)
    np.testing.assert_allclose(model.predict_proba(X[:9]), model.predict_proba(X)[:9])
    assert model.predict_proba(0 * X[:1]).tolist() == [[0.5, 0.5]]


def test_it_follows_scikit_learns_conventions():
    model, (X, y) = MindreachClassifier(SFREQ, CYTON, adapt=False), epochs(0)
    assert cross_val_score(model, X, (y == "left") * 7, cv=2).mean() >= 0.8
    with pytest.raises(NotFittedError):
        clone(model).predict(X)


@pytest.mark.parametrize(
    ("settings", "change", "words"),
    [
        ((), lambda X, y: (X, y), "return_epochs"),
        ((SFREQ, CYTON), lambda X, y: (X[:, :3], y), "shape"),
        ((SFREQ, CYTON), lambda X, y: (X, y[1:]), "one each"),
        ((SFREQ, CYTON), lambda X, y: (X, y == y), "two to five"),
        ((100, CYTON), lambda X, y: (X, y), "100 Hz"),
    ],
)
def test_bad_input_is_a_value_error_with_the_cause(settings, change, words):
    with pytest.raises(ValueError, match=words):
        MindreachClassifier(*settings).fit(*change(*epochs(0)))


@pytest.mark.parametrize(("n_sessions", "n_runs", "n_tested"), [(1, 3, 16), (2, 2, 32)])
def test_the_command_tests_on_the_last_session_or_run(
    command, monkeypatch, n_sessions, n_runs, n_tested
):
    monkeypatch.setattr(datasets, "PhysionetMI", lambda: Planted(HANDS, n_sessions, n_runs, 5))
    results = json.loads(command("bench", "moabb", "physionet", "--people", 4, 5, "--json")[1])
    assert [list(results[group]["mindreach"]["people"]) for group in results] == [["5"], ["4"]]
    assert results["unseen"]["mindreach"]["people"]["5"]["n"] == n_tested
    assert all(row["accuracy"] >= 0.85 for row in results["unseen"].values())


def test_a_failed_download_or_an_unknown_person_gets_a_message(command, refused, monkeypatch):
    def offline(self, people):
        raise ConnectionError("no route")

    monkeypatch.setattr(datasets.BNCI2014_001, "get_data", offline)
    assert "Choose from 1 to 9" in refused("bench", "moabb", "bci-iv-2a", "--people", 10)
    status, _, err = command("bench", "moabb", "bci-iv-2a")
    assert (status, "Check the network" in err) == (1, True)


def test_the_sources_match_moabb_and_the_shipped_models_people(data):
    for source in SOURCES.values():
        assert set(source.classes) <= set(getattr(datasets, source.moabb_name)().event_id)
    trained_on = {int(folder.name[1:]) for folder in (data / "physionet").iterdir()}
    assert set(SOURCES["physionet"].seen) == trained_on
