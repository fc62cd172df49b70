"""The call for help by the eyes: false calls on real and on drowsy EEG, and deliberate ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mindreach.paradigms.alpha_switch.classifier import EYES_CLOSED
from mindreach.paradigms.alpha_switch.fit import fit_switch
from mindreach.paradigms.classes import REST, named
from mindreach.recordings.reader import read_recording
from mindreach.recordings.recording import Event, Recording
from mindreach.signal.montage import PRESETS
from mindreach.signal.settings import HOPS_PER_SECOND
from mindreach.store.bundle import Bundle, Verdict
from mindreach_tools.bench import eye_splice
from mindreach_tools.bench.eye_splice import EyesEeg
from mindreach_tools.bench.methods import Methods
from mindreach_tools.bench.splits import people

CLASSES = named((EYES_CLOSED, REST))
_OTHER_PEOPLE = {
    "cyton-eyes": ("consumer/cyton-eyes-open.edf", "consumer/cyton-eyes-closed.edf"),
    "ganglion-eyes": ("consumer/ganglion-eyes.edf",),
    "emotiv-eye-state": ("consumer/emotiv-eye-state.edf",),
    "long_closure": ("cases/long_closure.edf",),
}
_CALIBRATION_SECONDS = 24.0  # of each state
_MIN_HELD_OUT_SECONDS = 8.0
_DEADLINE_SECONDS = 40.0
_DELAY_SECONDS = (0.5, 1.0)  # from a prompt's first sound
_SLOW_DELAY_SECONDS = (1.0, 1.5)  # the same, from its last
_DROWSY_SECONDS = (1.0, 15.0)
_RHYTHMIC_SECONDS = (2.5, 4.5)  # the gestures' pace
_BRISK_SECONDS = (2.0, 4.0)  # the prompts' own pace, and so the hardest case
_BLIND_SECONDS = 900.0  # of EEG, met by fresh prompts until it makes up the nights
_NIGHT_HOURS = 8


@dataclass(frozen=True)
class Person:
    """Recordings of open and closed eyes, and of tasks done with open eyes, on one montage."""

    name: str
    eyes: Sequence[Recording]
    tasks: Sequence[Recording] = ()


def eye_calls(data: Path, methods: Methods, dev: bool) -> dict[str, Any]:
    """With ``dev``, a fifth of the seeds, attempts and nights."""
    effort = 1 if dev else 5
    result = {}
    for person in everyone(data):
        for tasks in ((), person.tasks) if person.tasks else ((),):
            name = f"{person.name}, with tasks" if tasks else person.name
            result[f"{name}, as recorded"] = _as_recorded(person, tasks, 20 * effort)
            if split := held_out(person, tasks[::2]):
                result[f"{name}, spliced"] = _spliced(*split, effort)
    return result


def everyone(data: Path) -> Iterator[Person]:
    for folder in people(data, "physionet"):
        if (folder / "eyes_closed.edf").exists():
            eyes = [read_recording(folder / f"eyes_{state}.edf") for state in ("open", "closed")]
            tasks = [read_recording(path) for path in sorted(folder.glob("*_[0-9]*.edf"))]
            yield Person(f"{folder.name} all", eyes, tasks)
            cyton = [recording.pick(PRESETS["cyton"]) for recording in (*eyes, *tasks)]
            yield Person(f"{folder.name} cyton", cyton[:2], cyton[2:])
    for name, files in _OTHER_PEOPLE.items():
        if all((data / file).exists() for file in files):
            yield Person(name, [read_recording(data / file) for file in files])


def held_out(person: Person, tasks: Sequence[Recording] = ()) -> tuple[Bundle, EyesEeg] | None:
    """A switch from the start of the longest stretch of each state, and the EEG that is left."""
    calibration, left = [], []
    for label in (REST, EYES_CLOSED):
        stretches = [(r, event) for r in person.eyes for event in r.events if event.label == label]
        recording, event = max(stretches, key=lambda stretch: stretch[1].duration)
        seconds = min(_CALIBRATION_SECONDS, event.duration - _MIN_HELD_OUT_SECONDS)
        if seconds < _CALIBRATION_SECONDS / 2:
            return None
        cut, stop = (int((event.onset + t) * recording.sfreq) for t in (seconds, event.duration))
        early, events = recording.load()[:, :cut], [Event(event.onset, seconds, label)]
        calibration.append(
            Recording.from_array(label, early, recording.sfreq, recording.ch_names, events)
        )
        left.append((recording, slice(cut, stop)))
    switch = fit_switch([*calibration, *tasks], CLASSES)
    opened, closed = (r.pick(switch.channels).load()[:, span] for r, span in left)
    return switch, EyesEeg(opened, closed, person.eyes[0].sfreq)


def _as_recorded(person: Person, tasks: Sequence[Recording], n_seeds: int) -> dict[str, Any]:
    """Calibrates on the whole eyes files, then replays every file. Nobody in them is calling."""
    switch = fit_switch([*person.eyes, *tasks], CLASSES)
    if switch.verdict is Verdict.NOT_YET:
        return {"verdict": switch.verdict.value}
    files = [eye_splice.watch_recording(switch, r) for r in (*person.eyes, *person.tasks)]
    hops = [eyes for file in files for eyes in file]
    counts = np.sum([eye_splice.replay(f, seed) for f in files for seed in range(n_seeds)], axis=0)
    return {
        "verdict": switch.verdict.value,
        "steady_alpha": switch.measured["steady_alpha"],
        "minutes": round(len(hops) / HOPS_PER_SECOND / 60, 1),
        "readable": round(float(np.mean([eyes.readable for eyes in hops])), 3),
        "gestures": sum(eyes.gesture for eyes in hops),
        "starts": round(float(counts[0] / n_seeds), 1),
        "false_calls": f"{counts[1]} in {n_seeds} seeds",
    }


def _spliced(switch: Bundle, eeg: EyesEeg, effort: int) -> dict[str, Any]:
    """A switch that is not usable is measured too, though the device would not rely on it."""
    result: dict[str, Any] = {
        "verdict": switch.verdict.value,
        "steady_alpha": switch.measured["steady_alpha"],
    }
    for name, delays, n_attempts in (
        ("calls", _DELAY_SECONDS, 4 * effort),
        ("slow_calls", _SLOW_DELAY_SECONDS, 2 * effort),
    ):
        seconds = np.array(
            [eye_splice.seconds_to_call(switch, eeg, delays, seed) for seed in range(n_attempts)]
        )
        made = seconds[np.isfinite(seconds)]
        result[name] = {
            "attempts": len(seconds),
            "within_40_s": int((seconds <= _DEADLINE_SECONDS).sum()),
            "within_90_s": len(made),
            "median_seconds": round(float(np.median(made)), 1) if len(made) else None,
        }
    for name, holds, n_nights in (
        ("drowsy", _DROWSY_SECONDS, effort),
        ("rhythmic", _RHYTHMIC_SECONDS, 1),
        ("brisk", _BRISK_SECONDS, 1),
    ):
        chunks = eye_splice.blind(eeg, holds, _BLIND_SECONDS, seed=0)
        night = list(eye_splice.watch(switch, eeg.sfreq, chunks))
        night *= round(_NIGHT_HOURS * 3600 / _BLIND_SECONDS)
        counts = np.sum([eye_splice.replay(night, seed) for seed in range(n_nights)], axis=0)
        result[name] = {
            "nights": n_nights,
            "starts_a_night": round(counts[0] / n_nights),
            "false_calls": int(counts[1]),
        }
    return result
