"""``mindreach bench moabb``: the default decoder on public data sets, which MOABB downloads.

Only the fetching is MOABB's. Its own evaluations filter both ways in time and may shuffle trials;
here whole runs go through the causal path.
"""

import contextlib
import json
import sys
from argparse import Namespace
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mindreach.errors import MindreachError, RecordingError
from mindreach.paradigms.calibration.calibrate import calibrate
from mindreach.paradigms.classes import named
from mindreach.recordings.recording import Event, Recording
from mindreach.signal.montage import checked_names, electrode_list
from mindreach.signal.settings import WINDOW_SECONDS
from mindreach.store.bundle import base_model_path, load_bundle
from mindreach_tools.bench import scoring
from mindreach_tools.bench.methods import PRODUCT
from mindreach_tools.bench.splits import Split
from mindreach_tools.extras import require


@dataclass(frozen=True)
class Source:
    moabb_name: str
    classes: tuple[str, ...]
    seen: tuple[int, ...] = ()
    """People that the shipped model was trained on."""


SOURCES = {
    "bci-iv-2a": Source("BNCI2014_001", ("left_hand", "right_hand", "feet", "tongue")),
    "physionet": Source(
        "PhysionetMI", ("left_hand", "right_hand"), (1, 2, 3, 4, *range(6, 15), 16, 17, 42)
    ),
}


def command(given: Namespace) -> None:
    source = SOURCES[given.dataset]
    channels = electrode_list(given.channels) if given.channels else ()
    dataset = getattr(require("moabb.datasets", "moabb"), source.moabb_name)()
    people = given.people or dataset.subject_list
    if unknown := sorted(set(people) - set(dataset.subject_list)):
        raise MindreachError(
            f"{given.dataset} has no person {unknown[0]}. "
            f"Choose from 1 to {max(dataset.subject_list)}."
        )
    if seen := sorted(set(people) & set(source.seen)):
        print(f"The shipped model learned from {seen}; they are scored apart.", file=sys.stderr)
    groups = {"unseen": [p for p in dict.fromkeys(people) if p not in seen], "seen": seen}
    results = {
        key: evaluate(dataset, some, source, channels) for key, some in groups.items() if some
    }
    print(json.dumps(results) if given.json else "\n\n".join(map(_table, results.items())))


def evaluate(
    dataset: Any, people: list[int], source: Source, channels: tuple[str, ...] = ()
) -> dict[str, scoring.AccuracySummary]:
    """The default and two standard decoders on a MOABB ``dataset``, by decoder."""
    peers, classes = require("mindreach_tools.bench.peers", "moabb"), named(source.classes)
    base = load_bundle(base_model_path())
    answers: dict[str, dict[str, tuple[np.ndarray, np.ndarray]]] = defaultdict(dict)
    for person in people:
        print(f"Person {person}", file=sys.stderr)
        split = _split(_fetch(dataset, person), person, source.classes, channels)
        try:
            bundle = calibrate(split.calibration, classes, base)
        except MindreachError as error:
            print(f"Left out: {error}", file=sys.stderr)
            continue
        found = {
            PRODUCT: scoring.decode_trials(bundle, split.test, classes),
            "csp-lda": peers.csp_lda(split, classes),
            "tangent-space": peers.tangent_space(split, classes),
        }
        for method, p in found.items():
            answers[method][str(person)] = (p, peers.labels_of(split.test, classes))
    if not answers:
        raise MindreachError("Nobody could be calibrated. Choose other --people or --channels.")
    return {method: scoring.summarise(by_person) for method, by_person in answers.items()}


def _fetch(dataset: Any, person: int) -> dict[str, dict[str, Any]]:
    try:
        with contextlib.redirect_stdout(sys.stderr):
            return dataset.get_data([person])[person]
    except (OSError, RuntimeError, ValueError) as error:
        raise RecordingError(
            f"MOABB could not fetch person {person} ({str(error)[:200]}). Check the network and "
            "run this again; what was downloaded is kept."
        ) from None


def _split(
    sessions: dict[str, dict[str, Any]],
    person: int,
    classes: tuple[str, ...],
    channels: tuple[str, ...],
) -> Split:
    """The last session is the test; where there is only one, its last run."""
    days = []
    for session, runs in sessions.items():
        read = [_recording(raw, f"{person}/{session}/{run}") for run, raw in runs.items()]
        wanted = [r for r in read if any(event.label in classes for event in r.events)]
        days.append([r.pick(channels or r.ch_names) for r in wanted])
    parts = days if len(days) > 1 else [[run] for run in days[0]]
    return Split(Path(str(person)), [run for part in parts[:-1] for run in part], parts[-1])


def _recording(raw: Any, name: str) -> Recording:
    eeg = raw.copy().pick("eeg")
    marks = zip(raw.annotations.onset - raw.first_time, raw.annotations.description, strict=True)
    events = [Event(float(onset), WINDOW_SECONDS, str(label)) for onset, label in marks]
    samples, names = eeg.get_data() * 1e6, checked_names(eeg.ch_names)
    return Recording.from_array(name, samples, raw.info["sfreq"], names, events)


def _table(item: tuple[str, dict[str, scoring.AccuracySummary]]) -> str:
    group, found = item
    title = {"unseen": "New to the shipped model", "seen": "In its training data, so flattering"}
    rows = [["Person", *found]]
    for person in found[PRODUCT]["people"]:
        rows.append(
            [person, *(f"{100 * m['people'][person]['accuracy']:.0f}" for m in found.values())]
        )
    rows.append(["**Mean**", *map(scoring.percent, found.values())])
    return f"## {title[group]}\n\n{scoring.markdown(rows)}"
