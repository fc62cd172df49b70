"""Sums up one entry's outcomes. An item with no answer counts as wrong."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sklearn import metrics

from mindreach_tools.bench.comparison.entry import Outcome
from mindreach_tools.bench.scoring import mean_and_interval

_MEDIANS = ("training_seconds", "bytes", "latency_ms")
_WORST = ("mean_export_error", "feature_export_error", "open_to_eye_movements")


def scores(p: np.ndarray, labels: np.ndarray) -> dict[str, Any]:
    """The confusion matrix has a row for each class, and a last column for no answer."""
    n_classes, answered = p.shape[1], np.isfinite(p).all(axis=1)
    known = list(range(n_classes))
    answers = np.where(answered, np.nan_to_num(p).argmax(axis=1), n_classes)
    filled = np.where(answered[:, None], p, 1 / n_classes)
    areas = [metrics.roc_auc_score(labels == k, filled[:, k]) for k in np.unique(labels)]
    confusion = metrics.confusion_matrix(labels, answers, labels=[*known, n_classes])
    return {
        "accuracy": float((answers == labels).mean()),
        "kappa": float(metrics.cohen_kappa_score(labels, answers)),
        "f1": float(metrics.f1_score(labels, answers, labels=known, average="macro")),
        "auc": float(np.mean(areas)),
        "confusion": confusion[:-1].tolist(),
    }


def summary(by_person: Mapping[str, Sequence[Outcome]]) -> dict[str, Any]:
    """Means over people, but for the costs, which are medians."""
    people = {
        name: scores(np.concatenate([o.p for o in own]), np.concatenate([o.labels for o in own]))
        for name, own in by_person.items()
    }
    result: dict[str, Any] = {"people": people}
    result["accuracy"], result["margin"] = mean_and_interval(
        [p["accuracy"] for p in people.values()]
    )
    for key in ("kappa", "f1", "auc"):
        result[key] = float(np.mean([person[key] for person in people.values()]))
    result["confusion"] = np.sum([p["confusion"] for p in people.values()], axis=0).tolist()
    facts = [outcome.facts for own in by_person.values() for outcome in own]
    for keys, combine in ((_MEDIANS, np.median), (_WORST, np.max), (["sample_accuracy"], np.mean)):
        result |= {k: combine([f[k] for f in facts]).item() for k in keys if k in facts[0]}
    result["exports_refused"] = sum(not f.get("export_agrees", True) for f in facts)
    if "similarity" in facts[0]:
        matrices = [[row["correlations"] for row in f["similarity"].values()] for f in facts]
        result["correlations"] = np.mean(matrices, axis=0).tolist()
    return result


def lead(ours: dict[str, Any], theirs: dict[str, Any]) -> tuple[float, float] | None:
    """The mean difference in accuracy over the people that both have, and its 95% interval."""
    shared = [name for name in ours["people"] if name in theirs["people"]]
    gaps = [ours["people"][n]["accuracy"] - theirs["people"][n]["accuracy"] for n in shared]
    return mean_and_interval(gaps) if gaps else None
