"""Finds the trials in recordings, and reads their epochs by the live signal path."""

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice

import numpy as np

from mindreach.errors import CalibrationError
from mindreach.paradigms.classes import ClassLabels
from mindreach.recordings.recording import Recording
from mindreach.signal.front_end import FrontEnd, Hop
from mindreach.signal.quality import Fault, Quality
from mindreach.signal.settings import HOPS_PER_SECOND, WINDOW_SECONDS, FeatureSettings

MIN_TRIALS = 2
OPENING_HOPS = 360
_MAX_SPOILED_SHARE = 1 / 3


def trial_ends(recording: Recording, classes: ClassLabels) -> dict[int, int]:
    """The class of each trial, by the last hop that ends within 4 s of its onset.

    An annotation of 8 s or more is several trials.
    """
    class_of = {label: index for index, labels in enumerate(classes.values()) for label in labels}
    n_hops = int(recording.seconds * HOPS_PER_SECOND + 1e-6)
    ends: dict[int, int] = {}
    for event in recording.events:
        if event.label in class_of and event.onset > -1e-3:
            n_pieces = max(1, int(min(event.duration, recording.seconds) / WINDOW_SECONDS))
            for piece in range(n_pieces):
                seconds = event.onset + (piece + 1) * WINDOW_SECONDS
                end = int(seconds * HOPS_PER_SECOND + 1e-3) - 1
                if ends.setdefault(end, class_of[event.label]) != class_of[event.label]:
                    raise CalibrationError(
                        f"In {recording.name} the trial at {event.onset:g} s is marked as two of "
                        "the classes. Choose classes that do not overlap."
                    )
    return {hop: index for hop, index in ends.items() if hop < n_hops}


def check_classes(recordings: Sequence[Recording], classes: ClassLabels) -> None:
    """Refuses classes that no annotation names, listing the annotations that there are."""
    present = Counter(event.label for recording in recordings for event in recording.events)
    missing = [label for labels in classes.values() for label in labels if label not in present]
    where = recordings[0].name if len(recordings) == 1 else "these files"
    if not present:
        raise CalibrationError(
            f"There are no annotations in {where}, so no trials of {', '.join(missing)}. "
            "Use a recording with its cues marked."
        )
    if missing:
        listing = ", ".join(f"{label} ({count})" for label, count in present.most_common(12))
        raise CalibrationError(
            f"There are no trials of {', '.join(missing)} in {where}; the annotations are "
            f"{listing}. Choose from those, renaming if you like, as in left=T1,right=T2."
        )


@dataclass
class EpochLog:
    """What reading the recordings showed: the epochs that were kept, and the signal's quality."""

    labels: list[int] = field(default_factory=list)
    """The class of each epoch kept."""
    files: list[int] = field(default_factory=list)
    """The recording that each came from."""
    n_spoiled: int = 0
    levels: list[np.ndarray] = field(default_factory=list)
    """Every hop's, (4, n_channels) microvolts."""
    faults: Counter[tuple[int, Fault]] = field(default_factory=Counter)
    """Hops, by channel and fault."""
    spoiled_share: dict[int, float] = field(default_factory=dict)
    """By file."""

    def usual_levels(self) -> np.ndarray:
        """(4, n_channels) microvolts: the median of every hop's levels."""
        return np.median(self.levels, axis=0).astype(np.float32)

    def broken_channels(self) -> dict[int, Fault]:
        """Channels at fault for most of the time, each with its commonest fault."""
        totals: Counter[int] = Counter()
        commonest: dict[int, Fault] = {}
        for (channel, fault), count in self.faults.most_common():
            totals[channel] += count
            commonest.setdefault(channel, fault)
        return {c: fault for c, fault in commonest.items() if totals[c] > len(self.levels) / 2}

    def check_enough(self, classes: Sequence[str]) -> None:
        """Refuses to go on if any class has too few epochs to fit."""
        for index, name in enumerate(classes):
            if (count := self.labels.count(index)) < MIN_TRIALS:
                spoiled = f" ({self.n_spoiled} trials had a bad signal)" if self.n_spoiled else ""
                raise CalibrationError(
                    f"{name} has {count} usable trials of 4 s{spoiled}, and needs at least "
                    f"{MIN_TRIALS}; 15 or more are worth having. Record more."
                )


class EpochReader:
    """One recording's hops, with the end of each epoch marked. It can be read once.

    An epoch is the ``window_hops`` hops that end 4 s after a cue.
    """

    def __init__(
        self,
        recording: Recording,
        classes: ClassLabels,
        settings: FeatureSettings,
        window_hops: int,
    ) -> None:
        self.ends = trial_ends(recording, classes)
        self._window_hops = window_hops
        front_end = FrontEnd(
            len(recording.ch_names), recording.sfreq, settings, rails=recording.rails
        )
        self._unread = (hop for chunk in recording.chunks() for hop in front_end.push(chunk))

    @cached_property
    def reference(self) -> np.ndarray | None:
        """The ``opening_reference`` of the recording's first two minutes."""
        return opening_reference([(hop.covariance, hop.quality) for hop in self._opening])

    @cached_property
    def _opening(self) -> list[Hop]:
        return list(islice(self._unread, OPENING_HOPS))

    def hops(
        self, epoch_log: EpochLog, file: int, strict: bool = False
    ) -> Iterator[tuple[Hop, bool]]:
        """Each hop, and whether an epoch that is fit to use ends with it.

        Everything seen goes into ``epoch_log``, under the number ``file``. With ``strict``, one
        fault on one electrode rules an epoch out.
        """
        spoiled: deque[bool] = deque(maxlen=self._window_hops)
        allowed = 0 if strict else _MAX_SPOILED_SHARE * self._window_hops
        for index, hop in enumerate(chain(self._opening, self._unread)):
            epoch_log.levels.append(hop.levels)
            epoch_log.faults.update(hop.quality.faults.items())
            spoiled.append(bool(hop.quality.faults) if strict else hop.quality.spoiled)
            share = epoch_log.spoiled_share.get(file, 0.0)
            epoch_log.spoiled_share[file] = share + (hop.quality.spoiled - share) / (index + 1)
            usable = index in self.ends and sum(spoiled) <= allowed
            if usable:
                epoch_log.labels.append(self.ends[index])
                epoch_log.files.append(file)
            elif index in self.ends:
                epoch_log.n_spoiled += 1
            yield hop, usable


def opening_reference(hops: Sequence[tuple[np.ndarray, Quality]]) -> np.ndarray | None:
    """The mean covariance of the clean hops, which stands in for a profile's stored reference.

    Each covariance, and the result, is (n_bands, n_channels, n_channels) square microvolts. None if
    under a quarter of the hops are clean.
    """
    clean = np.array([c for c, quality in hops if not quality.faults])
    if len(clean) < len(hops) / 4 or not len(clean):
        return None
    power = clean.trace(axis1=-2, axis2=-1)
    limited = np.minimum(1, 3 * np.median(power, axis=0) / power)
    return (clean * limited[..., None, None]).mean(axis=0)
