"""P300 as an input."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from mindreach.errors import CalibrationError
from mindreach.events import Frame
from mindreach.locale import N_
from mindreach.paradigms.classes import ClassLabels
from mindreach.paradigms.evoked.files import channels_of, first_word, prepared, stimuli
from mindreach.paradigms.evoked.model import ResponseModel
from mindreach.paradigms.evoked.paradigm import EvokedParadigm, SpellingPlan
from mindreach.paradigms.p300 import NONTARGET, P300, TARGET
from mindreach.paradigms.p300.groups import GroupPlanner
from mindreach.paradigms.p300.listener import FlashListener, epochs_of
from mindreach.paradigms.p300.model import P300Model
from mindreach.recordings.recording import Event, Recording, label_key
from mindreach.scene import FLASH_INTERVAL_SECONDS
from mindreach.selection.evidence import Listener, Presenter, Trial
from mindreach.store.bundle import Bundle

_TRIAL_FLASHES = 60
LOWEST_SFREQ = 20.0  # Hz: the response has little above 10
_FEWEST_TRIALS = 4
_STANDARD_SHARE = 0.75


class P300Paradigm(EvokedParadigm):
    """Counting the flashes of one key among groups that flash in turn."""

    kind = P300
    label = N_("Flashing keys")
    model = P300Model
    classes = (TARGET, NONTARGET)
    needs_acknowledgement = False  # no key flashes more than three times a second
    plan = SpellingPlan(
        n_keys=36,
        trial_seconds=_TRIAL_FLASHES * FLASH_INTERVAL_SECONDS,
        min_trials=7,
        max_trials=15,
        instruction=N_("Look at the marked key, and count its flashes in your head."),
    )

    def claims(self, classes: Sequence[str]) -> bool:
        return set(map(label_key, classes)) == {TARGET, NONTARGET}

    def fit(
        self,
        recordings: Sequence[Recording],
        classes: ClassLabels,
        base: Bundle,
        seen_files: Sequence[int],
    ) -> Bundle:
        channels = channels_of(recordings)
        by_file = [trials_of(recording, classes, channels) for recording in recordings]
        _check_both_classes(recordings, classes, by_file)
        return self.profile_of_files(by_file, channels)

    def marks_a_trial(self, label: str, sources: Sequence[str]) -> bool:
        return _is_one_of(label, sources)

    def advise(self, bundle: Bundle) -> tuple[str, str]:
        if not any(name.startswith(("P", "O")) for name in bundle.channels):
            return N_("No electrode is over the back of the head."), N_("Use the all-round cap.")
        return (
            N_("The key's flashes bring no clear response."),
            N_("Check Pz, PO7 and PO8, rest, and count each flash of the key."),
        )

    def presenter(self, seed: int) -> Presenter:
        return GroupPlanner(seed)

    def listener(self, channels: Sequence[str], model: ResponseModel | None) -> Listener:
        assert model is None or isinstance(model, P300Model)
        return FlashListener(channels, model)

    def annotations(self, frames: Sequence[Frame], option: int) -> list[Event]:
        flashes = (frame for frame in frames if frame.lit and frame.on_time)
        return [Event(f.at, 0.0, TARGET if option in f.lit else NONTARGET) for f in flashes]

    def decode(self, bundle: Bundle, recording: Recording) -> Iterator[dict[str, object]]:
        renamed = (word for words in bundle.measured.get("labels", {}).values() for word in words)
        words = dict.fromkeys(["flash", TARGET, NONTARGET, *map(first_word, renamed)])
        onsets = [event.onset for event in stimuli(recording, words)]
        for onset, llr in zip(onsets, flash_llrs(bundle, recording, onsets), strict=True):
            yield {"onset": round(onset, 6), "llr": round(llr, 6)}


def trials_of(recording: Recording, classes: ClassLabels, channels: Sequence[str]) -> list[Trial]:
    """Its flashes, in stretches about as long as the device's own trials."""
    onsets, is_target = labelled_flashes(recording, classes)
    epochs = np.array(list(epochs_of(prepared(recording, channels, LOWEST_SFREQ), onsets)))
    n_trials = max(len(onsets) // _TRIAL_FLASHES, min(len(onsets), _FEWEST_TRIALS))
    stretches = np.array_split(np.arange(len(onsets)), n_trials) if onsets else []
    return [Trial(epochs[flashes], is_target[flashes].astype(float)) for flashes in stretches]


def flash_llrs(bundle: Bundle, recording: Recording, onsets: Sequence[float]) -> Iterator[float]:
    epochs = epochs_of(prepared(recording, bundle.channels, LOWEST_SFREQ), onsets)
    return map(P300Model(bundle.arrays).llr, epochs)


def labelled_flashes(recording: Recording, classes: ClassLabels) -> tuple[list[float], np.ndarray]:
    """The onsets in order, and which are targets.

    Where the annotations single out one common nontarget, it is left out. A rare stimulus differs
    from a common one whether or not anybody attends to it.
    """
    sources = {label_key(name): labels for name, labels in classes.items()}
    events = sorted(recording.events, key=lambda event: event.onset)
    targets = {event for event in events if _is_one_of(event.label, sources[TARGET])}
    kinds = Counter(e.label for e in events if _is_one_of(e.label, sources[NONTARGET]))
    for label, count in kinds.most_common(1):
        n_rare = kinds.total() - count
        if count > _STANDARD_SHARE * kinds.total() and 2 * n_rare >= len(targets) > 0:
            del kinds[label]
    flashes = [event for event in events if event in targets or event.label in kinds]
    return [event.onset for event in flashes], np.array([event in targets for event in flashes])


def _is_one_of(label: str, sources: Sequence[str]) -> bool:
    keys = set(map(label_key, sources))
    return first_word(label) in keys or label_key(label) in keys


def _check_both_classes(
    recordings: Sequence[Recording], classes: ClassLabels, by_file: Sequence[Sequence[Trial]]
) -> None:
    found = {bool(value) for trials in by_file for trial in trials for value in trial.design}
    if len(found) < 2:
        present = Counter(first_word(event.label) for r in recordings for event in r.events)
        listing = ", ".join(f"{word} ({count})" for word, count in present.most_common(12))
        raise CalibrationError(
            f"P300 needs flashes of both {' and '.join(classes)}; the annotations begin with "
            f"{listing or 'nothing'}. Choose from those, as in target=S1,nontarget=S2."
        )


PARADIGM = P300Paradigm()
