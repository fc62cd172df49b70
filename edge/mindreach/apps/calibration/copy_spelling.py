"""Calibration of keys that flash: the patient attends to each letter of a phrase in turn."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mindreach.apps.actions import Action, MarkTrial
from mindreach.apps.app import Open
from mindreach.apps.calibration.checks import contact_check
from mindreach.apps.calibration.cues import StartRecording, fitting_notice
from mindreach.apps.routine import Routine, RoutineApp, hold
from mindreach.events import Event, Frame, Observation, Shown, SignalLost, Tick
from mindreach.locale import N_, _, in_language
from mindreach.locale.languages import LATIN, STARTING_PHRASES, letters_of
from mindreach.paradigms.evoked.paradigm import EvokedParadigm
from mindreach.scene import Key, Scene, in_rows, key_label
from mindreach.selection.evidence import Trial
from mindreach.selection.flasher import KeyFlasher
from mindreach.store.settings import SpellerSettings

_INTRODUCTION_SECONDS = 6
_FINDING_SECONDS = 2
_HEARING_OUT_SECONDS = 1  # the response to the last flash is still on its way
_SCREEN_PATIENCE_SECONDS = 12.0
_KEYS_ACROSS = 9
_FILLERS = "0123456789.,?!'+-=#%&@*/()<>:;$_~^"
_CANNOT_SHOW = N_("The screen cannot show it.")


@dataclass(frozen=True)
class JudgeSpelling(Action):
    """Asks whether the trials so far are enough."""

    app: "CopySpelling"


@dataclass(frozen=True)
class EndSpelling(Action):
    """Keeps the recording and, if it is complete, fits a profile to the trials."""

    app: "CopySpelling"
    complete: bool


class CopySpelling(RoutineApp):
    """Goes on until it is told that there is ``enough``. A trial that was not seen is repeated."""

    name = "calibration"

    def __init__(
        self,
        paradigm: EvokedParadigm,
        channels: tuple[str, ...],
        speller: SpellerSettings,
        seed: int,
        news: str = "",
    ) -> None:
        super().__init__()
        self.paradigm = paradigm
        self.channels = channels
        self.trials: list[Trial] = []
        self.stimulus_arrays: dict[str, np.ndarray] = {}
        self.enough = False
        self.problem = ""
        self._news = news
        self._flasher = KeyFlasher(paradigm.presenter(seed), paradigm.listener(channels, None))
        self._keys, phrase = _keys_and_phrase(speller, paradigm.plan.n_keys)
        self._phrase = phrase * paradigm.plan.max_trials
        self._even = np.full(len(self._keys), 1 / len(self._keys))
        self._frames: list[Frame] = []
        self._can_see = True
        self._seconds_unseen = 0.0

    def handle(self, event: Event) -> list[Action]:
        if isinstance(event, Observation):
            self._can_see = event.can_see
        elif isinstance(event, Tick) and not self._can_see:
            self._seconds_unseen += event.seconds
        elif isinstance(event, Shown):
            self._frames += [f for f in event.frames if f.run == self._flasher.stimulus.run]
        if isinstance(event, SignalLost) or not self._can_see:
            self._flasher.stop()
        self._flasher.handle(event, self._even)
        return super().handle(event)

    def view(self) -> Scene:
        scene, flasher = super().view(), self._flasher
        if not scene.rows:
            return scene
        return replace(scene, stimulus=flasher.stimulus, listening=flasher.running)

    def script(self) -> Routine[None]:
        yield from contact_check()
        opening = yield Scene(_("Calibration"))
        self.act(StartRecording(opening.t))
        complete = False
        try:
            yield from self._spell(opening.t)
            complete = True
        finally:
            self.act(EndSpelling(self, complete))
        self.act(Open(fitting_notice()))

    def _spell(self, began: float) -> Routine[None]:
        plan = self.paradigm.plan
        words = f"{self._news} {_(plan.instruction)}".strip()
        yield from hold(
            Scene(_("Calibration"), words), _INTRODUCTION_SECONDS * (2 if self._news else 1)
        )
        places = [at for at, letter in enumerate(self._phrase) if letter != " "]
        for count, place in enumerate(places[: plan.max_trials], start=1):
            letter = self._phrase[place]
            scene = self._scene_for(count, letter, spelled=self._phrase[:place])
            self._seconds_unseen = 0.0
            while not (yield from self._trial(scene, self._keys.index(letter), began)):
                if self._seconds_unseen > _SCREEN_PATIENCE_SECONDS:
                    self.problem = _CANNOT_SHOW
                    return
            if self.enough:
                return
            if count >= plan.min_trials:
                self.act(JudgeSpelling(self))

    def _trial(self, scene: Scene, option: int, began: float) -> Routine[bool]:
        """False if it was cut short."""
        flasher = self._flasher
        yield from hold(scene, _FINDING_SECONDS)
        if self.enough:
            return True
        flasher.start(scene.rows, self._even)
        stimulus, self._frames = flasher.stimulus, []
        while flasher.running and flasher.seconds_shown < self.paradigm.plan.trial_seconds:
            yield scene
        if not flasher.running:
            return False
        flasher.stop()
        observation = yield from hold(scene, _HEARING_OUT_SECONDS)
        if trial := flasher.listener.trial(option):
            self.trials.append(trial)
        self.stimulus_arrays = self.paradigm.stimulus_arrays(stimulus, self._frames[-1])
        assert observation.block is not None
        last_sample = observation.t - began - 1 / observation.block.sfreq
        for mark in self.paradigm.annotations(self._frames, option):
            self.act(
                MarkTrial(replace(mark, onset=last_sample + mark.onset - observation.taken_at))
            )
        return True

    def _scene_for(self, count: int, letter: str, spelled: str) -> Scene:
        keys = [
            Key(key_label(key), at, selected=key == letter, id=key)
            for at, key in enumerate(self._keys)
        ]
        title = _("Calibration: key {count}, of {total} at most")
        title = title.format(count=count, total=self.paradigm.plan.max_trials)
        return Scene(title, text=spelled, rows=in_rows(keys, _KEYS_ACROSS))


def _keys_and_phrase(speller: SpellerSettings, n_keys: int) -> tuple[Sequence[str], str]:
    """The phrase is the patient's own care phrases, as far as there are keys for their letters."""
    alphabet = letters_of(speller.language)[0] if speller.alphabet == LATIN else speller.alphabet
    phrases = speller.phrases
    if tuple(phrases) == STARTING_PHRASES:
        phrases = [in_language(speller.language, phrase) for phrase in phrases]
    text = " ".join(phrases).lower()
    commonest = [letter for letter, _ in Counter(text).most_common() if letter in alphabet]
    kept = list(dict.fromkeys([*commonest, *alphabet, *_FILLERS]))[:n_keys]
    keys = sorted(kept, key=(alphabet + _FILLERS).index)
    words = "".join(letter for letter in text if letter in (*keys, " ")).split()
    return keys, " ".join(words or keys) + " "
