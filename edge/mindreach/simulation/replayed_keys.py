"""A patient whose keys flash, and whose response to each flash or code is a recorded one."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mindreach.apps.session import Session
from mindreach.daemon import TICK_SECONDS
from mindreach.errors import RecordingError
from mindreach.events import Frame, Observation, Reading, Shown, Tick
from mindreach.paradigms.classes import named
from mindreach.paradigms.cvep.codebook import Codebook
from mindreach.paradigms.cvep.design import SFREQ
from mindreach.paradigms.cvep.gold import codes_for
from mindreach.paradigms.cvep.paradigm import trial_llrs
from mindreach.paradigms.evoked.files import stimuli
from mindreach.paradigms.evoked.paradigm import EvokedParadigm
from mindreach.paradigms.p300.listener import EPOCH_SECONDS
from mindreach.paradigms.p300.paradigm import flash_llrs, labelled_flashes
from mindreach.recordings.recording import Recording
from mindreach.scene import FLASH_INTERVAL_SECONDS, Flashes, Key, Scene, Stimulus
from mindreach.selection.evidence import Evidence, Trial
from mindreach.selection.keyed import KeyDialogue
from mindreach.signal.settings import HOPS_PER_SECOND
from mindreach.simulation.replayed_patient import (
    FEW_TARGET_FLASHES,
    FEW_TRIALS,
    READ_SECONDS,
    Step,
    drawn_from,
)
from mindreach.store.bundle import Bundle

_HOP_SECONDS = 1 / HOPS_PER_SECOND
_LONGEST_STEP_SECONDS = 10.0
_MOST_KEYS = 56
_NO_READING = Reading(0.0, None, None, None, {}, np.zeros(0))


@dataclass(frozen=True)
class RecordedFlashes:
    """Log-likelihood ratios in the order that they were recorded."""

    targets: Sequence[float]
    nontargets: Sequence[float]
    interval: float
    """Seconds from one flash to the next: the recording's, unless the device's is slower."""

    @property
    def withheld_share(self) -> float:
        return float(np.mean(np.equal([*self.targets, *self.nontargets], 0)))

    @property
    def has_few(self) -> bool:
        return len(self.targets) < FEW_TARGET_FLASHES


@dataclass(frozen=True)
class RecordedCodes:
    trials: Sequence[tuple[int, np.ndarray]]
    """The code that was looked at, and (n_samples, n_codes) evidence for it and for others."""
    n_shown: int
    """The first codes are the recording's own. The rest were generated, to fill a keyboard."""

    @property
    def withheld_share(self) -> float:
        return float(np.mean([np.mean(~llr.any(axis=1)) for _, llr in self.trials]))

    @property
    def has_few(self) -> bool:
        return len(self.trials) < FEW_TRIALS


Recorded = RecordedFlashes | RecordedCodes


def recorded_responses(bundle: Bundle, recording: Recording) -> Recorded:
    """The file goes once through the live path."""
    if "codes" in bundle.arrays:
        return _recorded_codes(bundle, recording)
    labels = bundle.measured.get("labels", {})
    classes = named(bundle.classes) | {name: (*labels[name], name) for name in labels}
    onsets, is_target = labelled_flashes(recording, classes)
    if len(set(is_target.tolist())) < 2:
        raise RecordingError(
            f"{recording.name} lacks flashes marked target or nontarget. Use one with both."
        )
    llr = np.array(list(flash_llrs(bundle, recording, onsets)))
    interval = max(float(np.median(np.diff(onsets))), FLASH_INTERVAL_SECONDS)
    return RecordedFlashes(llr[is_target].tolist(), llr[~is_target].tolist(), interval)


def _recorded_codes(bundle: Bundle, recording: Recording) -> RecordedCodes:
    book, events = Codebook.kept_in(bundle.arrays), stimuli(recording, ["code"])
    shown = [book.code_of(event, recording) for event in events]
    known = {code.tobytes() for code in book.codes}
    generated = [np.resize(code, book.codes.shape[1]) for code in codes_for(_MOST_KEYS)]
    spare = [code for code in generated if code.tobytes() not in known]
    keyboard = Codebook(np.array([*book.codes, *spare]), book.bits_per_second)
    llrs = trial_llrs(bundle, recording, events, keyboard)
    return RecordedCodes(list(zip(shown, llrs, strict=True)), len(book.codes))


class _Replay(ABC):
    """Stands where the listener would, and gives evidence no sooner than it could."""

    step_seconds: float
    attended: int | None = None

    @abstractmethod
    def start(self, stimulus: Stimulus, n_options: int) -> None: ...

    @abstractmethod
    def shown(self, frames: Sequence[Frame]) -> None: ...

    @abstractmethod
    def hear(self, observation: Observation) -> list[Evidence]: ...

    def trial(self, option: int) -> Trial | None:
        return None


class _FlashReplay(_Replay):
    def __init__(self, recorded: RecordedFlashes, random: np.random.Generator) -> None:
        self.step_seconds = recorded.interval
        self._targets = drawn_from(recorded.targets, random, in_order=True)
        self._nontargets = drawn_from(recorded.nontargets, random, in_order=True)
        self._waiting: deque[Frame] = deque()

    def start(self, stimulus: Stimulus, n_options: int) -> None:
        self._n_options = n_options
        self._waiting.clear()

    def shown(self, frames: Sequence[Frame]) -> None:
        self._waiting.extend(frames)

    def hear(self, observation: Observation) -> list[Evidence]:
        evidence = []
        while self._waiting and self._waiting[0].at + EPOCH_SECONDS <= observation.taken_at:
            flash, llr = self._waiting.popleft(), np.zeros(self._n_options)
            if flash.lit:
                pool = self._targets if self.attended in flash.lit else self._nontargets
                llr[list(flash.lit)] = next(pool)
            evidence.append(Evidence(llr, flash.seconds))
        return evidence


class _CodeReplay(_Replay):
    """The attended key takes the recorded trial's code. With none, that code is on no key."""

    step_seconds = _HOP_SECONDS

    def __init__(self, recorded: RecordedCodes, random: np.random.Generator) -> None:
        self._trials = drawn_from(recorded.trials, random)
        self._n_shown, self._random = recorded.n_shown, random
        self._heard_until: float | None = None

    def start(self, stimulus: Stimulus, n_options: int) -> None:
        self._n_options, self._heard_until = n_options, None
        self._ahead = np.empty((0, n_options))

    def shown(self, frames: Sequence[Frame]) -> None:
        if self._heard_until is None:
            self._heard_until = frames[0].at

    def hear(self, observation: Observation) -> list[Evidence]:
        if self._heard_until is None or observation.taken_at <= self._heard_until:
            return []
        n_samples = int((observation.taken_at - self._heard_until) * SFREQ + 1e-6)
        self._heard_until += n_samples / SFREQ
        while len(self._ahead) < n_samples:
            self._ahead = np.concatenate([self._ahead, self._next_trial()])
        heard, self._ahead = self._ahead[:n_samples], self._ahead[n_samples:]
        return [Evidence(heard.sum(axis=0), n_samples / SFREQ)]

    def _next_trial(self) -> np.ndarray:
        code, llr = next(self._trials)
        own, generated = np.split(np.arange(llr.shape[1]), [self._n_shown])
        others = [*self._random.permutation(own[own != code]), *self._random.permutation(generated)]
        codes = self._random.permutation(np.resize(others, self._n_options))
        if self.attended is not None:
            codes[self.attended] = code
        return llr[:, codes]


class KeysPatient:
    """Sits through the real dialogue's pauses and flashes, and hears EEG a hop at a time."""

    def __init__(self, paradigm: EvokedParadigm, recorded: Recorded, seed: int) -> None:
        random = np.random.default_rng(seed)
        self._replay: _Replay = (
            _FlashReplay(recorded, random)
            if isinstance(recorded, RecordedFlashes)
            else _CodeReplay(recorded, random)
        )
        self.dialogue = KeyDialogue(paradigm.presenter(seed), self._replay, READ_SECONDS)
        self.withheld_share = recorded.withheld_share
        self.has_few = recorded.has_few
        self.attending = True
        self._now = 0.0
        self._n_hops = self._n_steps = 0

    def step(self, session: Session, scene: Scene, key: Key | None) -> Step:
        self._replay.attended, began = key.option if key else None, self._now
        if not scene.listening:
            session.handle(Tick(READ_SECONDS))
            # The first frame comes with the daemon's next scene.
            self._now += READ_SECONDS + TICK_SECONDS
            self._n_hops, self._n_steps = int(self._now * HOPS_PER_SECOND), 0
        first_step, chosen_before = self._n_steps, self.dialogue.n_chosen
        while self.dialogue.is_flashing and self._now - began < _LONGEST_STEP_SECONDS:
            self._show_next(session)
        selected = self.dialogue.n_chosen > chosen_before
        return Step(self._now - began, selected, self._n_steps - first_step)

    def _show_next(self, session: Session) -> None:
        stimulus, seconds = self.dialogue.stimulus, self._replay.step_seconds
        lit = stimulus.groups[0] if isinstance(stimulus, Flashes) else ()
        session.handle(Shown((Frame(stimulus.run, self._n_steps, self._now, lit, seconds),)))
        self._n_steps += 1
        self._now += seconds
        while (taken_at := (self._n_hops + 1) * _HOP_SECONDS) + TICK_SECONDS <= self._now:
            self._n_hops += 1
            session.handle(Observation(_NO_READING, (), taken_at, taken_at))
            if not self.dialogue.is_flashing:
                self._now = taken_at + TICK_SECONDS
