"""The first bundles of flashing keys, for a simulated patient. Never write them again."""

import json
from pathlib import Path

import numpy as np
import pytest

from mindreach.paradigms.evoked.fitting import kept_trials
from mindreach.paradigms.table import paradigm_of
from mindreach.recordings.recording import Event, Recording
from mindreach.store.bundle import load_bundle

FOLDER = Path(__file__).parent / "keys"


def answers(bundle):
    # RandomState's stream is frozen, and the simulator's is not.
    noise = 8 * np.random.RandomState(0).standard_normal((len(bundle.channels), 1000))
    events = [Event(at, 0.2, label) for at in (1.0, 2.0) for label in ("flash", "trial")]
    recording = Recording.from_array("noise", noise, 250, bundle.channels, events)
    lines = paradigm_of(bundle).decode(bundle, recording)
    return [line["llr"] if "llr" in line else float(np.log(line["p"][0])) for line in lines]


@pytest.mark.parametrize("kind", ["p300", "cvep"])
def test_it_gives_the_same_answers_and_its_trials_can_still_be_learned_from(kind):
    bundle = load_bundle(FOLDER / f"{kind}.bundle")
    expected = json.loads((FOLDER / "answers.json").read_text())[kind]
    np.testing.assert_allclose(answers(bundle), expected, atol=0.01)
    again = paradigm_of(bundle).profile(kept_trials(bundle.arrays), bundle.channels)
    assert again.measured["auc"] == pytest.approx(bundle.measured["auc"], abs=0.01)
