"""Bundles as format 1 stored them, fitted on simulated people. Never write these files again."""

import json
from pathlib import Path

import numpy as np
import pytest

from mindreach.decoding.decoder import Decoder
from mindreach.store.bundle import load_bundle

FOLDER = Path(__file__).parent / "released"


def log_answers(path):
    bundle = load_bundle(path)
    # RandomState's stream is frozen, and the simulator's is not.
    noise = np.random.RandomState(0).standard_normal((len(bundle.channels), 2000))
    noise[2, 1250:] += 2 * np.sin(np.arange(750) * 2 * np.pi * 10 / 250)
    return np.log([reading.p for reading in Decoder(bundle, 250).push(6 * noise)[11::6]])


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.bundle")), ids=lambda path: path.stem)
def test_it_opens_and_gives_the_same_answer(path):
    expected = json.loads((FOLDER / "answers.json").read_text())[path.stem]
    np.testing.assert_allclose(log_answers(path), expected, rtol=0.02, atol=0.05)
