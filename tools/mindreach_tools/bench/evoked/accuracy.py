"""Single flashes and single trials, by the live path, beside the standard decoders."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mindreach.paradigms.cvep.design import SFREQ
from mindreach.paradigms.cvep.paradigm import trial_llrs
from mindreach.paradigms.estimate import softmax
from mindreach.paradigms.evoked.files import stimuli
from mindreach.paradigms.p300.paradigm import flash_llrs, labelled_flashes
from mindreach.recordings.recording import Recording
from mindreach.store.bundle import Bundle, Verdict
from mindreach_tools.bench.evoked.peers import P300_PEERS, flash_epochs, rcca
from mindreach_tools.bench.evoked.sets import CLASSES, CVEP_SETS, P300_SETS, Sitting, fitted
from mindreach_tools.bench.methods import PRODUCT, Methods
from mindreach_tools.extras import require

_SECONDS = (1.05, 2.1, 4.2)


def p300_accuracy(data: Path, methods: Methods, dev: bool) -> dict[str, Any]:
    """Mean single-flash AUC over people. A person who cannot be fitted counts as chance."""
    auc, result = require("sklearn.metrics", "bench").roc_auc_score, {}
    for name in P300_SETS:
        found, rows = fitted(name, data, dev), []
        for sitting, bundle in found:
            onsets, is_target = labelled_flashes(sitting.test, CLASSES)
            llr = list(flash_llrs(bundle, sitting.test, onsets)) if bundle else [0.0] * len(onsets)
            train, test = flash_epochs(sitting.calibration), flash_epochs([sitting.test])[0]
            peers = {peer: auc(is_target, run(*train, test)) for peer, run in P300_PEERS.items()}
            rows.append({PRODUCT: auc(is_target, llr)} | peers)
        if rows:
            result[name] = _summary(found, rows)
    return result


def cvep_accuracy(data: Path, methods: Methods, dev: bool) -> dict[str, Any]:
    """The share of trials whose code is right. Each of two runs calibrates in turn."""
    result = {}
    for name in CVEP_SETS:
        found = fitted(name, data, dev)
        if name.startswith(
            "thielen"
        ):  # the Ganglion's second run stopped early, and is no calibration
            swapped = [replace(s, calibration=[s.test], test=s.calibration[0]) for s, _ in found]
            found = found + [(sitting, sitting.fit()) for sitting in swapped]
        if found:
            result[name] = _summary(found, [_code_scores(*each) for each in found])
    return result


def _code_scores(sitting: Sitting, bundle: Bundle | None) -> dict[str, float]:
    assert sitting.book is not None
    trials = stimuli(sitting.test, ["code"])
    shown = np.array([sitting.book.code_of(trial, sitting.test) for trial in trials])
    llrs = list(trial_llrs(bundle, sitting.test, trials, sitting.book)) if bundle else []
    scores = {}
    for seconds, theirs in zip(_SECONDS, rcca(sitting, _SECONDS), strict=True):
        p = np.array([softmax(llr[: round(seconds * SFREQ)].sum(axis=0)) for llr in llrs])
        scores[f"{PRODUCT} at {seconds} s"] = float(np.mean(p.argmax(1) == shown)) if llrs else 0.0
        scores[f"its mean certainty at {seconds} s"] = float(p.max(1).mean()) if llrs else 0.0
        scores[f"rCCA at {seconds} s"] = float(np.mean(theirs == shown))
    return scores


def _summary(
    found: list[tuple[Sitting, Bundle | None]], rows: list[dict[str, float]]
) -> dict[str, Any]:
    random = np.random.default_rng(0)
    shuffled = [
        replace(sitting, calibration=[_shuffled(run, random) for run in sitting.calibration]).fit()
        for sitting, _ in found
    ]
    return {
        "electrodes": " ".join(found[0][0].test.ch_names),
        **{key: round(float(np.mean([row[key] for row in rows])), 3) for key in rows[0]},
        "verdicts": _verdicts([bundle for _, bundle in found]),
        "verdicts with shuffled labels": _verdicts(shuffled),
    }


def _verdicts(bundles: list[Bundle | None]) -> dict[str, int]:
    return dict(Counter((each.verdict if each else Verdict.NOT_YET).value for each in bundles))


def _shuffled(recording: Recording, random: np.random.Generator) -> Recording:
    labels = random.permutation([event.label for event in recording.events]).tolist()
    pairs = zip(recording.events, labels, strict=True)
    return replace(recording, events=tuple(replace(event, label=label) for event, label in pairs))
