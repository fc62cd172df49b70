"""Recordings and class names in, a person's bundle out."""

from collections.abc import Sequence
from dataclasses import replace

from mindreach.paradigms.classes import ClassLabels
from mindreach.paradigms.table import paradigm_for
from mindreach.recordings.recording import Recording
from mindreach.signal.montage import checked_names
from mindreach.signal.settings import WINDOW_SECONDS
from mindreach.store.bundle import Bundle


def calibrate(
    recordings: Sequence[Recording],
    classes: ClassLabels,
    base: Bundle,
    seen_files: Sequence[int] = (),
) -> Bundle:
    """Uses the first recording's channels, less any that are broken."""
    bundle = paradigm_for(list(classes)).fit(recordings, classes, base, seen_files)
    prints = [recording.fingerprint(bundle.channels) for recording in recordings]
    if len(set(prints)) < len(prints) and not seen_files:
        # A copy would be tested on its own original.
        distinct = [r for at, r in enumerate(recordings) if prints.index(prints[at]) == at]
        bundle = calibrate(distinct, classes, base)
        notes = [*bundle.measured["warnings"], "Copies of one recording were used only once."]
        return replace(bundle, measured=bundle.measured | {"warnings": notes})
    return with_origins(bundle, recordings, classes)


def with_origins(bundle: Bundle, recordings: Sequence[Recording], classes: ClassLabels) -> Bundle:
    """Notes what it was fitted on, and what of that went unused."""
    prints = [recording.fingerprint(bundle.channels) for recording in recordings]
    labels = {name: list(sources) for name, sources in classes.items()}
    return replace(
        bundle,
        measured=bundle.measured
        | {"labels": labels, "warnings": _omissions(recordings, classes), "fingerprints": prints},
    )


def _omissions(recordings: Sequence[Recording], classes: ClassLabels) -> list[str]:
    wanted, notes = {label for labels in classes.values() for label in labels}, []
    for recording in recordings:
        onsets = [event.onset for event in recording.events if event.label in wanted]
        if n_late := sum(onset + WINDOW_SECONDS > recording.seconds + 1 for onset in onsets):
            notes.append(
                f"{n_late} trials run past the end of {recording.name}, and were left out."
            )
        # The switch is tested against trials of any kind.
        if not onsets and not (recording.events and paradigm_for(list(classes)).by_eyes):
            notes.append(f"{recording.name} has no trials of these classes.")
        if extra := [name for name in recording.ch_names if name not in recordings[0].ch_names]:
            notes.append(f"The first file lacks {', '.join(extra)}, so they were not used.")
    return list(dict.fromkeys(notes))


def without_trials(classes: Sequence[str], channels: Sequence[str]) -> Bundle:
    return paradigm_for(classes).untrained(classes, checked_names(channels))
