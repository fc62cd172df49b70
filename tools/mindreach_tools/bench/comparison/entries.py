"""Every row of the comparison. A new method's module adds its own."""

import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import ceil
from pathlib import Path

import numpy as np

from mindreach.paradigms.calibration.calibrate import calibrate
from mindreach.paradigms.classes import ClassLabels
from mindreach.recordings.recording import Event, Recording
from mindreach.signal.settings import BAND_SETS, HOPS_PER_SECOND
from mindreach.store.bundle import Bundle, save_bundle
from mindreach_tools.bench import scoring
from mindreach_tools.bench.comparison import baselines, leakage
from mindreach_tools.bench.comparison.entry import Entry, Outcome, Problem, RunFacts
from mindreach_tools.bench.methods import PRODUCT
from mindreach_tools.published.dataset import passband
from mindreach_tools.published.methods import load_method, method_names
from mindreach_tools.published.train import train_method

SHARES = (100, 50, 25)  # per cent of the training trials


def entries() -> list[Entry]:
    names = method_names()
    found = [Entry(PRODUCT, _default), *(Entry(n, partial(_published, n), n) for n in names)]
    found += [
        Entry(f"{name}:mu-beta", partial(_without_slow_waves, name), name)
        for name in names
        if passband(load_method(name).BANDS).open_to_eye_movements
    ]
    found += [Entry(name, partial(baselines.run, name)) for name in baselines.NAMES]
    found += [
        Entry(transfer_name(share, joint), partial(_transfer, share, joint), "transfer")
        for joint in (True, False)
        for share in SHARES
        if transfer_name(share, joint) not in names
    ]
    return found + [
        Entry(f"hybrid-xgb:{name}", partial(leakage.shuffled, fake), "hybrid-xgb", of_samples=True)
        for name, fake in (("shuffled", False), ("shuffled:random-labels", True))
    ]


def transfer_name(share: int, joint: bool) -> str:
    name = "transfer"
    if not joint:
        name += ":no-joint"
    if share < 100:
        name += f":{share}"
    return name


def _default(problem: Problem) -> Outcome:
    assert problem.base is not None
    fit = partial(calibrate, problem.split.calibration, problem.classes, problem.base)
    return _trained_and_decoded(fit, problem)[1]


def _published(name: str, problem: Problem) -> Outcome:
    load_method(name)  # not part of the training time
    known, classes = problem.split.calibration, problem.classes
    fit = partial(train_method, name, known, classes, problem.options, for_use=False)
    bundle, outcome = _trained_and_decoded(fit, problem)
    facts: RunFacts = {**outcome.facts, **bundle.measured["training"]}
    if bundle.method and bundle.method.pipeline == "votes":
        facts["sample_accuracy"] = leakage.sample_accuracy(bundle, problem)
    return replace(outcome, facts=facts)


def _without_slow_waves(name: str, problem: Problem) -> Outcome:
    options = replace(problem.options, bands=BAND_SETS["mu-beta"])
    return _published(name, replace(problem, options=options))


def _transfer(share: int, joint: bool, problem: Problem) -> Outcome:
    fewer = first_trials(problem.split.calibration, problem.classes, share / 100)
    split = replace(problem.split, calibration=fewer)
    options = replace(problem.options, joint=joint)
    return _published("transfer", replace(problem, split=split, options=options))


def first_trials(
    recordings: list[Recording], classes: ClassLabels, share: float
) -> list[Recording]:
    """With only the earliest ``share`` of each class still marked."""
    kept: list[tuple[int, Event]] = []
    for labels in classes.values():
        own = [(at, e) for at, r in enumerate(recordings) for e in r.events if e.label in labels]
        kept += own[: ceil(share * len(own))]
    marked = [
        replace(recording, events=tuple(e for e in recording.events if (at, e) in kept))
        for at, recording in enumerate(recordings)
    ]
    return [recording for recording in marked if recording.events]


def _trained_and_decoded(fit: Callable[[], Bundle], problem: Problem) -> tuple[Bundle, Outcome]:
    tests, start = problem.split.test, time.process_time()
    bundle = fit()
    trained = time.process_time()
    p = scoring.decode_trials(bundle, tests, problem.classes)
    hop_seconds = (time.process_time() - trained) / sum(t.seconds * HOPS_PER_SECOND for t in tests)
    with tempfile.TemporaryDirectory() as folder:
        save_bundle(bundle, path := Path(folder, "bundle"))
        size = path.stat().st_size
    facts: RunFacts = {
        "training_seconds": trained - start,
        "bytes": size,
        "latency_ms": 1000 * hop_seconds,
        "open_to_eye_movements": bundle.features.open_to_eye_movements,
    }
    labels = np.concatenate([scoring.trials(test, problem.classes)[1] for test in tests])
    return bundle, Outcome(p, labels, facts)
