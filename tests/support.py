"""Simulated people and recordings, made once and shared."""

import time
from dataclasses import replace
from functools import cache

import numpy as np

from mindreach.apps.speller.feature import Spelling
from mindreach.paradigms.calibration.calibrate import calibrate
from mindreach.paradigms.classes import named
from mindreach.paradigms.decoder import decode_recording
from mindreach.recordings.recording import Recording
from mindreach.scene import plain_targets
from mindreach.selection.answers import Answers
from mindreach.selection.marked import MarkedDialogue
from mindreach.selection.pacing import SignalPacer
from mindreach.signal.montage import PRESETS
from mindreach.simulation.eeg import SimulatedEeg, cued_recording
from mindreach.simulation.replayed_typing import session_with
from mindreach.store.bundle import base_model_path, load_bundle
from mindreach.store.settings import Settings
from mindreach_tools.bench import scoring

CYTON, SFREQ = PRESETS["cyton"], 250
SIDES = ("left", "right")
FLICKER = ("13Hz", "17Hz", "21Hz", "rest")
EYES = ("rest", "eyes_closed")
ALPHABET = "abcdefghijklmnopqrstuvwxyz"


@cache
def base():
    return load_bundle(base_model_path())


@cache
def recording(classes=SIDES, seed=0, strength=0.6, n_trials=None):
    return cued_recording(classes, n_trials or 14 * len(classes), CYTON, SFREQ, seed, strength)


@cache
def person(classes=SIDES, strength=0.6):
    return calibrate([recording(classes, strength=strength)], named(classes), base())


def with_switch(bundle):
    return replace(bundle, switch=person(EYES))


def acting(*script, seed=5):
    """Samples of someone doing each (what, seconds) in turn."""
    eeg = SimulatedEeg(CYTON, SFREQ, seed)
    pieces = []
    for eeg.doing, seconds in script:
        pieces.append(eeg.read(round(seconds * SFREQ)))
    return np.concatenate(pieces, axis=1)


def decode(bundle, samples):
    return list(decode_recording(bundle, Recording.from_array("test", samples, SFREQ, CYTON)))


def commands(readings, start=0, stop=np.inf):
    return [r.command for r in readings if r.command and start < r.t <= stop]


def changed(original, samples):
    return replace(original, chunks=lambda: iter([samples]))


def accuracy(bundle, test, classes=None):
    classes = classes or named(bundle.classes)
    p = scoring.decode_trials(bundle, [test], classes)
    return scoring.right(p, scoring.trials(test, classes)[1]).mean()


def answers(count, right=0.9):
    """``count`` answers that are read correctly this often; one means a switch."""
    size = max(count, 2)
    confusion = np.where(np.eye(size, dtype=bool), right, (1 - right) / (size - 1))
    names = ("left", "hands", "feet", "tongue")[: size - 1] + ("right",) * (count > 1)
    return Answers(names, tuple(range(count)), 1 if count == 1 else None, confusion)


def poll(headset, condition, each=lambda: None):
    """Reads a headset that works in a thread until ``condition(samples so far)``.

    The deadline only keeps a broken driver from hanging the suite.
    """
    samples, deadline = headset.read().samples, time.monotonic() + 60
    while not condition(samples):
        assert time.monotonic() < deadline, headset.fault
        each()
        time.sleep(0.005)
        samples = np.concatenate([samples, headset.read().samples], axis=1)
    return samples


def make_speller(text="", **settings):
    return Spelling(Settings.model_validate(settings)).speller(text, 3)


def session_of(app, given, seed=0):
    """The menus and ``app``, which is showing to a patient who has proved their control."""
    dialogue = MarkedDialogue(SignalPacer(given, 1), plain_targets(given.names), seed)
    session = session_with(dialogue, {} if isinstance(app, str) else {app.name: app}, seed)
    session.trust()
    session.open(app)
    return session
