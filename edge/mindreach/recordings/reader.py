"""Opens a recording in any format, with the user's corrections."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mindreach.errors import MindreachError, RecordingError
from mindreach.recordings.columns import listed
from mindreach.recordings.events.tables import read_events
from mindreach.recordings.formats import reader_for
from mindreach.recordings.options import FileOptions
from mindreach.recordings.recording import MAX_EVENTS, Recording, too_many_events
from mindreach.recordings.timing.timeline import Timeline
from mindreach.store.wording import printable

_PAUSE_SECONDS = 2


def read_recording(path: Path, options: FileOptions | None = None) -> Recording:
    """The recording at ``path``, or a MindreachError that says what to do."""
    try:
        return _read(path, options or FileOptions())
    except OSError as error:
        where = error.filename or path
        raise RecordingError(f"Cannot read {where}: {error.strerror}. Check the path.") from None
    except MindreachError as error:
        raise type(error)(printable(str(error))) from None


def _read(path: Path, options: FileOptions) -> Recording:
    warnings: list[str] = []
    contents = reader_for(path)(path, options, warnings)
    eeg, timeline, events = contents.eeg, contents.timeline, contents.events
    if options.events:
        events = read_events(options.events, path, timeline, warnings)
    if len(events) > MAX_EVENTS:
        raise too_many_events(path)
    warnings += _gap_warnings(path, timeline)

    def chunks() -> Iterator[np.ndarray]:
        for chunk in timeline.spread(contents.blocks()):
            yield chunk if options.scale == 1 else chunk * options.scale

    return Recording(
        str(path),
        timeline.sfreq,
        eeg.names,
        timeline.n_samples,
        tuple(sorted(events, key=lambda event: event.onset)),
        chunks,
        eeg.unknown,
        tuple(map(printable, warnings)),
        timeline.n_lost,
        None if contents.rails is None else np.sort(contents.rails * options.scale),
    )


def _gap_warnings(path: Path, timeline: Timeline) -> list[str]:
    warnings = []
    is_pause = timeline.missing > _PAUSE_SECONDS * timeline.sfreq
    if n_lost := int(timeline.gaps[~is_pause].sum()):
        warnings.append(
            f"{path} lost about {n_lost} samples ({n_lost / timeline.n_samples:.1%}) to dropped "
            "packets. Windows with gaps give no command."
        )
    if is_pause.any():
        lengths = timeline.missing[is_pause] / timeline.sfreq
        starts = timeline.at_row(timeline.gap_rows) - timeline.gaps / timeline.sfreq
        pauses = [
            f"{n:.4g} s at {at:.6g} s" for n, at in zip(lengths, starts[is_pause], strict=True)
        ]
        count = "a gap" if len(pauses) == 1 else f"{len(pauses)} gaps"
        warnings.append(
            f"{path} has {count} of {listed(pauses, 3)}, where it was paused or the signal was "
            "lost. Gaps keep their place, and give no command."
        )
    if timeline.n_lost < timeline.missing.sum(dtype=float):
        warnings.append(
            f"The gaps in {path} are too long to keep whole, so each is cut to at most "
            f"{timeline.gaps.max() / timeline.sfreq:.3g} s. Its events stay with their samples."
        )
    return warnings
