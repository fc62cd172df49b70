"""Recordings and class names in, a person's bundle out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol, TypeVar

from mindreach.decoding.calibration.advice import advise
from mindreach.decoding.calibration.flicker_fit import FlickerFit, untrained_flicker
from mindreach.decoding.calibration.imagery_fit import ImageryFit
from mindreach.decoding.calibration.switch_fit import SwitchFit, untrained_switch
from mindreach.decoding.calibration.trials import Survey, check_classes
from mindreach.decoding.classes import ClassLabels, kind_of
from mindreach.errors import CalibrationError
from mindreach.recordings.recording import Recording
from mindreach.signal.front_end import check_rate
from mindreach.signal.montage import checked_names
from mindreach.signal.settings import WINDOW_SECONDS
from mindreach.store.bundle import Bundle, Kind

_DEAD_FILE_SHARE = 0.9


class _Surveyed(Protocol):
    survey: Survey


Fit = TypeVar("Fit", bound=_Surveyed)


def calibrate(
    recordings: Sequence[Recording],
    classes: ClassLabels,
    base: Bundle,
    seen_files: Sequence[int] = (),
) -> Bundle:
    """Uses the first recording's channels, less any that are broken."""
    bundle = _fit(recordings, classes, base, seen_files)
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
        if not onsets:
            notes.append(f"{recording.name} has no trials of these classes.")
        if extra := [name for name in recording.ch_names if name not in recordings[0].ch_names]:
            notes.append(f"The first file lacks {', '.join(extra)}, so they were not used.")
    return list(dict.fromkeys(notes))


def _fit(
    recordings: Sequence[Recording], classes: ClassLabels, base: Bundle, seen_files: Sequence[int]
) -> Bundle:
    kind = kind_of(list(classes))
    if kind is Kind.FLICKER:
        flicker, notes = on_sound_channels(recordings, classes, lambda r: FlickerFit(r, classes))
        return explained(flicker.bundle(), flicker.survey, notes)
    if kind is Kind.SWITCH:
        switch, notes = on_sound_channels(recordings, classes, lambda r: SwitchFit(r, classes))
        return explained(switch.bundle(), switch.survey, notes)
    imagery, notes = on_sound_channels(
        recordings, classes, lambda r: ImageryFit(r, classes, base.features, base.network)
    )
    return explained(imagery.bundle(list(classes), seen_files=seen_files), imagery.survey, notes)


def without_trials(classes: Sequence[str], channels: Sequence[str]) -> Bundle:
    kind = kind_of(classes)
    if kind is Kind.IMAGERY:
        raise CalibrationError("Imagery needs the person's own trials. Give a recording of them.")
    untrained = untrained_flicker if kind is Kind.FLICKER else untrained_switch
    return untrained(classes, checked_names(channels))


def matched(recordings: Sequence[Recording], classes: ClassLabels) -> list[Recording]:
    """The recordings on the first one's channels, once they are known to hold the classes."""
    channels = recordings[0].electrodes()
    for recording in recordings:
        check_rate(recording.sfreq, recording.name)
    picked = [recording.pick(channels) for recording in recordings]
    check_classes(picked, classes)
    return picked


def on_sound_channels(
    recordings: Sequence[Recording], classes: ClassLabels, fit: Callable[[list[Recording]], Fit]
) -> tuple[Fit, list[str]]:
    """The fit, and a note on each electrode that had to be left out."""
    picked = matched(recordings, classes)
    channels, fitted = picked[0].ch_names, fit(picked)
    shares = fitted.survey.spoiled_share
    dead: list[int] = [file for file, share in shares.items() if share > _DEAD_FILE_SHARE]
    notes: list[str] = []
    if 0 < len(dead) < len(picked):
        notes += [f"{picked[file].name} has no usable signal." for file in dead]
        # Kept in their places, so that files keep their numbers.
        picked = [_emptied(r) if file in dead else r for file, r in enumerate(picked)]
        fitted = fit(picked)
    broken = dict(sorted(fitted.survey.broken_channels().items()))
    notes += [fault.explain(channels[channel]) for channel, fault in broken.items()]
    if len(broken) > len(channels) / 2:
        raise CalibrationError(
            f"{len(broken)} of {len(channels)} electrodes have no usable signal "
            f"({', '.join(channels[channel] for channel in broken)}). {notes[-1]} Record again."
        )
    if broken:
        sound = [name for channel, name in enumerate(channels) if channel not in broken]
        fitted = fit([recording.pick(sound) for recording in picked])
    fitted.survey.check_enough(list(classes))
    return fitted, notes


def _emptied(recording: Recording) -> Recording:
    return replace(recording, n_samples=0, chunks=lambda: iter(()))


def explained(bundle: Bundle, survey: Survey, left_out: list[str]) -> Bundle:
    cause, next_step = advise(bundle, survey, left_out)
    words = {"cause": cause, "next_step": next_step, "left_out": left_out}
    return replace(bundle, measured=bundle.measured | words | {"n_spoiled": survey.n_spoiled})
