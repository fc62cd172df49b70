"""SSVEP with no cue: the decoder runs all the time and speaks when it chooses."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mindreach.paradigms.decoder import Reading, decode_recording
from mindreach.recordings.reader import read_recording
from mindreach.recordings.recording import Event
from mindreach_tools.bench.methods import PRODUCT, Methods
from mindreach_tools.bench.splits import TASKS, Split, people

_DEV_FOLDS = 4


def self_paced(data: Path, methods: Methods, dev: bool) -> dict[str, Any]:
    task = TASKS["ssvep"]
    by_person: dict[str, Counter[str]] = {}
    for split in _within_first_sessions(data) if dev else task.splits(data, dev):
        bundle = methods.bundle(PRODUCT, split, task.classes)
        for test in split.test:
            counts = count_outcomes(list(decode_recording(bundle, test)), test.events)
            by_person.setdefault(split.person.name, Counter()).update(counts)
    total = sum(by_person.values(), Counter())
    return _rates(total) | {"people": {name: _rates(c) for name, c in by_person.items()}}


def count_outcomes(readings: Sequence[Reading], events: Sequence[Event]) -> Counter[str]:
    """A target is judged by the first command inside its trial; in rest, any command is false."""
    counts: Counter[str] = Counter()
    for event in events:
        inside = [r for r in readings if r.command and 0 < r.t - event.onset <= event.duration]
        if event.label == "rest":
            counts.update(false=len(inside), rest_ms=round(1000 * event.duration))
        elif inside and inside[0].command == event.label:
            counts.update(targets=1, hit=1, delay_ms=round(1000 * (inside[0].t - event.onset)))
        elif inside:
            counts.update(targets=1, wrong=1)
        else:
            counts.update(targets=1)
    return counts


def _rates(counts: Counter[str]) -> dict[str, float]:
    return {
        "hit": round(counts["hit"] / counts["targets"], 3),
        "wrong": round(counts["wrong"] / counts["targets"], 3),
        "false_per_minute": round(counts["false"] / counts["rest_ms"] * 60_000, 2),
        "seconds_to_hit": round(counts["delay_ms"] / max(counts["hit"], 1) / 1000, 1),
    }


def _within_first_sessions(data: Path) -> Iterator[Split]:
    """Most people have only two sessions, so tuning holds out trials of the first."""
    for person in people(data, "ssvep"):
        recording = read_recording(person / "session1.edf")
        seen: Counter[str] = Counter()
        fold_of = {}
        for event in recording.events:
            fold_of[event] = seen[event.label] // 2 % _DEV_FOLDS
            seen[event.label] += 1
        for fold in range(_DEV_FOLDS):
            calibration, test = (
                replace(recording, events=tuple(e for e in fold_of if (fold_of[e] == fold) == held))
                for held in (False, True)
            )
            yield Split(person, [calibration], [test])
