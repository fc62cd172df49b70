"""Reading recordings whose annotations are stimuli."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from math import ceil

from mindreach.errors import RecordingError
from mindreach.recordings.recording import Event, Recording, label_key
from mindreach.signal.front_end import check_rate
from mindreach.signal.montage import canonical_name
from mindreach.signal.settings import MIN_SFREQ


def first_word(label: str) -> str:
    return next(iter(label_key(label).split()), "")


def stimuli(recording: Recording, words: Collection[str]) -> list[Event]:
    """The annotations that begin with one of these words, in order."""
    found = [event for event in recording.events if first_word(event.label) in words]
    if not found:
        raise RecordingError(
            f"{recording.name} has no annotation that begins with {' or '.join(words)}. "
            "Use a recording with its stimuli marked, or give them with --events."
        )
    return sorted(found, key=lambda event: event.onset)


def channels_of(recordings: Sequence[Recording]) -> tuple[str, ...]:
    """The first one's. These decoders need no places, so a headset's own numbering will do."""
    first = recordings[0]
    return first.electrodes() if any(map(canonical_name, first.ch_names)) else first.ch_names


def prepared(recording: Recording, channels: Sequence[str], lowest_sfreq: float) -> Recording:
    """On these channels, and upsampled if it was stored at a rate from ``lowest_sfreq`` up."""
    picked = recording.pick(channels)
    if lowest_sfreq <= picked.sfreq < MIN_SFREQ:
        from scipy.signal import resample_poly

        factor = ceil(MIN_SFREQ / picked.sfreq)
        samples = resample_poly(picked.load(), factor, 1, axis=1, padtype="edge")
        picked = replace(
            picked,
            sfreq=picked.sfreq * factor,
            n_samples=samples.shape[1],
            chunks=lambda: iter([samples]),
        )
    check_rate(picked.sfreq, picked.name)
    return picked
