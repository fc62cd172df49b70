"""Simulated people whose keys flash, made once and shared."""

from functools import cache, partial

import numpy as np

from bedside import FLICKER_ON
from mindreach.paradigms.calibration.calibrate import calibrate
from mindreach.paradigms.classes import named
from mindreach.paradigms.cvep.codebook import Codebook
from mindreach.paradigms.cvep.gold import gold_codes
from mindreach.paradigms.cvep.paradigm import PARADIGM as CVEP
from mindreach.recordings.recording import Event, Recording
from mindreach.signal.montage import PRESETS
from mindreach.simulation.eeg import SimulatedEeg
from mindreach.simulation.evoked import ODDBALL, VISUAL, EvokedResponses
from mindreach.simulation.typist import key_towards

CAP, SFREQ = PRESETS["all-round"], 250
ON_THE_CAP = {"headset": {"electrodes": "all-round"}}
BOTH = ON_THE_CAP | FLICKER_ON
CLASSES = named(["target", "nontarget"])
BOOK = Codebook(gold_codes(6)[:12], 60.0)


def head(seconds, evoked, seed, channels=CAP, strength=1.0):
    """Samples with a response to each (time, components)."""
    responses, pieces = EvokedResponses(channels, np.random.default_rng(seed)), []
    responses.strength, evoked = strength, sorted(evoked, key=lambda each: -each[0])
    for second in range(int(seconds) + 1):
        while evoked and evoked[-1][0] < second + 1:
            responses.evoke(*evoked.pop())
        pieces.append(responses.read(second + np.arange(SFREQ) / SFREQ))
    waves = np.concatenate(pieces, axis=1)
    return waves + SimulatedEeg(channels, SFREQ, seed).read(waves.shape[1])


@cache
def flashes(seed=0, n_flashes=480, channels=CAP, strength=1.5):
    order = np.random.default_rng(seed).permuted(np.tile(np.arange(6), (n_flashes // 6, 1)), axis=1)
    onsets, is_target = 2 + np.arange(n_flashes) * 11 / 60, order.ravel() == 0
    evoked = [(at, VISUAL + ODDBALL) for at in onsets[is_target]]
    labels = np.where(is_target, "target", "nontarget")
    events = [Event(at, 0.0, str(label)) for at, label in zip(onsets.tolist(), labels, strict=True)]
    samples = head(onsets[-1] + 1, evoked, seed, channels, strength)
    return Recording.from_array("flashes", samples, SFREQ, channels, events)


@cache
def flicker(seed=0, n_trials=12, channels=CAP, strength=1.0):
    events, evoked = [], []
    for trial, code in enumerate(np.random.default_rng(seed).permutation(n_trials) % 12):
        events.append(Event(1 + 5.0 * trial, 4.2, f"code {code}"))
        onsets = np.flatnonzero(np.diff(np.tile(BOOK.codes[code], 2).astype(int), prepend=0) > 0)
        evoked += [(events[-1].onset + bit / 60, VISUAL) for bit in onsets]
    samples = head(5 * n_trials + 1, evoked, seed, channels, strength)
    return Recording.from_array("flicker", samples, SFREQ, channels, events)


@cache
def p300_person(channels=CAP):
    return fit_flashes(flashes(channels=channels, strength=1.0, n_flashes=720))


@cache
def cvep_person(channels=CAP):
    return CVEP.fit_codebook([flicker(channels=channels)], BOOK)


def fit_flashes(*recordings):
    return calibrate(recordings, CLASSES, None, by_cues=False)


def type_phrase(device, phrase, seconds=120):
    device.patient.wants = partial(key_towards, phrase=phrase, tree=False)
    device.until(lambda: device.text.startswith(phrase), seconds)


def frames_in(device, seconds):
    frames = []
    device.screen._watch = frames.append
    device.wait(seconds)
    device.screen._watch = device.patient.watcher.see
    return [frame for frame in frames if frame.lit]
