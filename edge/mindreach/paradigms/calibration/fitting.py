"""What every fit needs: sound electrodes to work on, and words for its result."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol, TypeVar

from mindreach.errors import CalibrationError
from mindreach.paradigms.calibration.advice import advise
from mindreach.paradigms.calibration.trials import EpochLog, check_classes
from mindreach.paradigms.classes import ClassLabels
from mindreach.recordings.recording import Recording
from mindreach.signal.front_end import check_rate
from mindreach.store.bundle import Bundle
from mindreach.store.measurements import Measurements

_DEAD_FILE_SHARE = 0.9


class _Logged(Protocol):
    epoch_log: EpochLog


Fit = TypeVar("Fit", bound=_Logged)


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
    shares = fitted.epoch_log.spoiled_share
    dead: list[int] = [file for file, share in shares.items() if share > _DEAD_FILE_SHARE]
    notes: list[str] = []
    if 0 < len(dead) < len(picked):
        notes += [f"{picked[file].name} has no usable signal." for file in dead]
        # Kept in their places, so that files keep their numbers.
        picked = [_emptied(r) if file in dead else r for file, r in enumerate(picked)]
        fitted = fit(picked)
    broken = dict(sorted(fitted.epoch_log.broken_channels().items()))
    notes += [fault.explain(channels[channel]) for channel, fault in broken.items()]
    if len(broken) > len(channels) / 2:
        raise CalibrationError(
            f"{len(broken)} of {len(channels)} electrodes have no usable signal "
            f"({', '.join(channels[channel] for channel in broken)}). {notes[-1]} Record again."
        )
    if broken:
        sound = [name for channel, name in enumerate(channels) if channel not in broken]
        fitted = fit([recording.pick(sound) for recording in picked])
    fitted.epoch_log.check_enough(list(classes))
    return fitted, notes


def _emptied(recording: Recording) -> Recording:
    return replace(recording, n_samples=0, chunks=lambda: iter(()))


def explained(bundle: Bundle, epoch_log: EpochLog, left_out: list[str]) -> Bundle:
    cause, next_step = advise(bundle, epoch_log, left_out)
    words = Measurements(
        cause=cause, next_step=next_step, left_out=left_out, n_spoiled=epoch_log.n_spoiled
    )
    return replace(bundle, measured=bundle.measured | words)
