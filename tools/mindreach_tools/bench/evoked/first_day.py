"""From a sound signal to the first selection, with the device's own rule for when to stop."""

import contextlib
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mindreach.apps.app import HOME, App
from mindreach.apps.calibration.copy_spelling import CopySpelling
from mindreach.apps.speller import SPELLER
from mindreach.apps.speller.feature import Spelling
from mindreach.clock import VirtualClock
from mindreach.paradigms.cvep import paradigm as cvep
from mindreach.paradigms.evoked.paradigm import EvokedParadigm
from mindreach.paradigms.p300 import paradigm as p300
from mindreach.selection.evidence import Trial
from mindreach.service.assembly import Options
from mindreach.simulation.replayed_typing import replayed_patient, session_with, type_phrases
from mindreach.simulation.rig import Rig
from mindreach.simulation.typist import WAYS_BACK, with_id
from mindreach.store.bundle import Bundle, Verdict
from mindreach.store.settings import Settings
from mindreach_tools.bench.evoked.sets import CLASSES, Sitting, fitted
from mindreach_tools.bench.methods import Methods
from mindreach_tools.bench.phrases import unseen_phrases

_SETS: dict[str, EvokedParadigm] = {
    "akimpech": p300.PARADIGM,
    "unicorn": p300.PARADIGM,
    "thielen": cvep.PARADIGM,
}
_PATIENCE_SECONDS = 600.0
_N_PHRASES = 20


def first_selection(data: Path, methods: Methods, dev: bool) -> dict[str, Any]:
    """Real recordings decide how many trials it takes; a run of the device times the rest.

    Fitting the cap and gelling it are not included. Nor is any learning in the typing rate.
    """
    result, phrases = {}, unseen_phrases(data)[:_N_PHRASES]
    for name, paradigm in _SETS.items():
        fixed_seconds, trial_seconds = _timetable(paradigm)
        minutes, rates = [], []
        for sitting, _ in fitted(name, data, dev):
            bundle, n_trials, fit_seconds = _calibrate(paradigm, sitting)
            if bundle.verdict is Verdict.NOT_YET:
                minutes.append(np.inf)
                rates.append(0.0)
                continue
            seconds = fixed_seconds + n_trials * trial_seconds + fit_seconds
            minutes.append((seconds + _seconds_to_choose(bundle, sitting)) / 60)
            patient = replayed_patient(bundle, sitting.test, 0)
            rates.append(type_phrases(patient, phrases, "adaptive", 0).chars_per_minute)
        if minutes:
            result[name] = {
                "median minutes": round(float(np.median(minutes)), 2),
                "each": [round(each, 1) if each < np.inf else None for each in minutes],
                "median characters a minute straight after": round(float(np.median(rates)), 1),
            }
    return result


def _timetable(paradigm: EvokedParadigm) -> tuple[float, float]:
    """Seconds from switching on to the home menu, less the trials; and those of one trial."""
    with tempfile.TemporaryDirectory() as folder:
        given = {
            "patient": {"folder": folder},
            "headset": {"electrodes": "all-round"},
            "calibration": {"inputs": [paradigm.kind]},
            "flicker": {"seizure_warning_acknowledged": True},
        }
        rig = Rig(Settings.model_validate(given), VirtualClock(), lambda scene: None, Options())
        trial_ends: list[float] = []
        with contextlib.closing(rig):
            while (app := rig.daemon.session.app).name != HOME:
                if isinstance(app, CopySpelling) and len(app.trials) > len(trial_ends):
                    trial_ends.append(rig.clock.now())
                rig.step()
                assert rig.clock.now() < _PATIENCE_SECONDS, "The simulated calibration failed."
    trial_seconds = float(np.mean(np.diff(trial_ends)))
    return rig.clock.now() - len(trial_ends) * trial_seconds, trial_seconds


def _calibrate(paradigm: EvokedParadigm, sitting: Sitting) -> tuple[Bundle, int, float]:
    plan, channels = paradigm.plan, sitting.test.ch_names
    trials = _trials(paradigm, sitting)[: plan.max_trials]
    for n_trials in range(plan.min_trials, len(trials) + 1):
        began = time.perf_counter()
        bundle = paradigm.profile(trials[:n_trials], channels)
        if paradigm.has_seen_enough(bundle, n_trials):
            break
    codes = sitting.book.arrays if sitting.book else {}
    return replace(bundle, arrays=bundle.arrays | codes), n_trials, time.perf_counter() - began


def _trials(paradigm: EvokedParadigm, sitting: Sitting) -> list[Trial]:
    run, seconds = sitting.calibration[0], paradigm.plan.trial_seconds
    if sitting.book is None:
        return p300.trials_of(run, CLASSES, run.ch_names)
    cut = tuple(replace(event, duration=min(event.duration, seconds)) for event in run.events)
    return cvep.trials_of(replace(run, events=cut), sitting.book, run.ch_names)


def _seconds_to_choose(bundle: Bundle, sitting: Sitting) -> float:
    """The speller, from the home menu."""
    patient = replayed_patient(bundle, sitting.test, 0)
    apps: dict[str, App] = {SPELLER: Spelling(Settings()).speller("", 3)}
    session, seconds = session_with(patient.dialogue, apps, 0), 0.0
    session.open(HOME)
    while session.app.name != SPELLER and seconds < _PATIENCE_SECONDS:
        scene = session.scene()
        seconds += patient.step(session, scene, with_id(scene, SPELLER, *WAYS_BACK)).seconds
    return seconds
