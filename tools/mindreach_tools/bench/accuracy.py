"""``mindreach bench accuracy``: the causal int8 path beside the standard decoders."""

import json
import sys
from argparse import Namespace
from collections import defaultdict
from collections.abc import Mapping
from typing import TypedDict

import numpy as np

from mindreach.errors import MindreachError
from mindreach.paradigms.table import paradigm_for
from mindreach_tools.bench import scoring
from mindreach_tools.bench.base_models import BaseModels
from mindreach_tools.bench.checks import CHECKS
from mindreach_tools.bench.methods import PARTS, PEERS, PRODUCT, Methods
from mindreach_tools.bench.splits import TASKS, Split, Task, people


class _Measured(TypedDict):
    chance: float
    methods: dict[str, scoring.AccuracySummary]


class TaskResult(_Measured, total=False):
    """Every decoder on one task. The lead is there if the default and a peer both ran."""

    best_peer: str
    lead: tuple[float, float]
    """The default's mean lead in accuracy, and half the width of its 95% interval."""


def command(arguments: Namespace) -> None:
    every_method = {name for table in (PARTS, PEERS) for names in table.values() for name in names}
    names = chosen(arguments.tasks, [*TASKS, *CHECKS], "task")
    wanted = chosen(arguments.methods, sorted(every_method), "method")
    methods = Methods(BaseModels(arguments.data, arguments.cache, arguments.dev), arguments.cache)
    if not any((arguments.data / task.dataset).is_dir() for task in TASKS.values()):
        people(arguments.data, "physionet")
    results: dict[str, Mapping[str, object]] = {}
    for name in names:
        print(f"Measuring {name}", file=sys.stderr)
        if name in CHECKS:
            results[name] = CHECKS[name](arguments.data, methods, arguments.dev)
            text = _listing(name, results[name])
        elif splits := TASKS[name].splits(arguments.data, arguments.dev):
            result = compare(TASKS[name], splits, methods, wanted)
            results[name] = result
            text = _table(TASKS[name], result, arguments.dev)
        else:
            continue
        print(text, file=sys.stderr if arguments.json else sys.stdout, flush=True)
    if arguments.json:
        print(json.dumps(results))


def compare(task: Task, splits: list[Split], methods: Methods, wanted: list[str]) -> TaskResult:
    """Scores the ``wanted`` decoders on the same splits, pooling each person's trials."""
    kind = paradigm_for(list(task.classes)).kind
    found = {}
    for method in (name for name in (*PARTS[kind], *PEERS[kind]) if name in wanted):
        p: dict[str, list[np.ndarray]] = defaultdict(list)
        labels: dict[str, list[np.ndarray]] = defaultdict(list)
        for split in splits:
            p[split.person.name].append(methods.predict(method, split, task.classes))
            labels[split.person.name] += [scoring.trials(r, task.classes)[1] for r in split.test]
        found[method] = scoring.summarise(
            {person: (np.concatenate(p[person]), np.concatenate(labels[person])) for person in p}
        )
    result: TaskResult = {"chance": 1 / len(task.classes), "methods": found}
    peers = [name for name in found if name in PEERS[kind]]
    if peers and PRODUCT in found:
        best = max(peers, key=lambda name: found[name]["accuracy"])
        ours, theirs = found[PRODUCT]["people"], found[best]["people"]
        lead = [ours[person]["accuracy"] - theirs[person]["accuracy"] for person in ours]
        result |= {"best_peer": best, "lead": scoring.mean_and_interval(lead)}
    return result


def chosen(given: list[str] | None, known: list[str], what: str) -> list[str]:
    """The names given, or all that are known; an unknown one is refused as a ``what``."""
    for name in given or ():
        if name not in known:
            raise MindreachError(f"There is no {what} {name}. Choose from {', '.join(known)}.")
    return given or known


def _table(task: Task, result: TaskResult, dev: bool) -> str:
    found = result["methods"]
    plan = "; ".join(" -> ".join(sides) for sides in (task.dev_plan if dev else task.plan))
    lines = [f"\n## {task.title}\n", f"Chance {result['chance']:.0%}. Split: {plan}.\n"]
    lines += [f"| Person | {' | '.join(found)} |", "|---" * (len(found) + 1) + "|"]
    people_tested = dict.fromkeys(name for summary in found.values() for name in summary["people"])
    for person in people_tested:
        cells = []
        for method, summary in found.items():
            scores = summary["people"][person]
            low, high = (f"{100 * edge:.0f}" for edge in scores["interval"])
            cell = f"{100 * scores['accuracy']:.0f}"
            if method == PRODUCT:
                cell += f" ({low}-{high})"
            cells.append(cell)
        lines.append(f"| {person} | {' | '.join(cells)} |")
    means = map(scoring.percent, found.values())
    errors = (f"{s['calibration_error']:.3f}" for s in found.values())
    lines += [
        f"| **Mean** | {' | '.join(means)} |",
        f"| Calibration error | {' | '.join(errors)} |",
    ]
    if "lead" in result:
        lead, margin = (100 * value for value in result["lead"])
        lines.append(f"\nAgainst the best peer, {result['best_peer']}: {lead:+.1f} ± {margin:.1f}.")
    return "\n".join(lines)


def _listing(name: str, result: Mapping[str, object]) -> str:
    return f"\n## {name}\n\n" + "\n".join(f"- {key}: {value}" for key, value in result.items())
