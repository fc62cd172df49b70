"""Typing rates from real trials: each decision replays a trial of the answer that was meant."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mindreach.apps.app import App
from mindreach.apps.arm import ARM
from mindreach.apps.menu import CALL_ITEM, HOME_ITEM, Menu
from mindreach.apps.menus.menus import menus
from mindreach.apps.rehab import REHAB
from mindreach.apps.session import Session
from mindreach.apps.speller import SPELLER
from mindreach.apps.speller.actions import SaveText
from mindreach.apps.speller.feature import make_speller
from mindreach.apps.speller.language.model import LanguageModel
from mindreach.errors import RecordingError
from mindreach.events import Observation
from mindreach.paradigms.classes import REST, is_rest
from mindreach.paradigms.decoder import ready_to_decode
from mindreach.paradigms.live import EyeSwitch, LiveDecoder
from mindreach.paradigms.table import paradigm_of
from mindreach.recordings.recording import Recording
from mindreach.scene import plain_targets
from mindreach.selection.answers import Answers
from mindreach.selection.dialogue import Dialogue
from mindreach.selection.pacing import Decision, SignalPacer
from mindreach.signal.settings import HOPS_PER_SECOND, WINDOW_SECONDS
from mindreach.simulation.typist import answer_for, is_typed, key_towards
from mindreach.store.bundle import Bundle
from mindreach.store.settings import SpellerSettings

LOOK_SECONDS = 1.0
_STALL_SECONDS = 600  # with no new right character


@dataclass(frozen=True)
class Trial:
    decision: Decision | None
    """None where the quality gate withheld it."""
    seconds: float


@dataclass
class Tally:
    seconds: float = 0.0
    right_characters: int = 0
    wrong_characters: int = 0
    decisions: int = 0
    checks: int = 0
    finished: int = 0
    abandoned: int = 0
    told_no_control: bool = False

    @property
    def chars_per_minute(self) -> float:
        return 60 * self.right_characters / self.seconds


def replay_trials(bundle: Bundle, recording: Recording) -> dict[str, list[Trial]]:
    """The file goes once through the live path; the real pacer then takes each trial's decision."""
    picked = ready_to_decode(recording, bundle.channels)
    decoder = LiveDecoder(bundle, picked.sfreq, picked.ch_names)
    observations = [each for chunk in picked.chunks() for each in decoder.push(chunk)]
    answers = paradigm_of(bundle).answers(bundle)
    needed = list(answers.names)
    if answers.scanning:
        needed += filter(is_rest, bundle.classes)
    trials = {}
    for name in needed:
        labels = bundle.measured.get("labels", {}).get(name, [name])
        events = [
            event for event in picked.spelled_as(labels).events if event.label in (*labels, name)
        ]
        ends = [int((e.onset + WINDOW_SECONDS) * HOPS_PER_SECOND + 1e-3) for e in events]
        found = [
            _pace(bundle, observations[:end]) for end in ends if 12 <= end <= len(observations)
        ]
        if not found:
            raise RecordingError(
                f"{recording.name} has no trials of {name}. Use one with the bundle's classes."
            )
        trials[REST if is_rest(name) else name] = found
    return trials


def _pace(bundle: Bundle, until_trial_end: Sequence[Observation]) -> Trial:
    """A window that a blink would have stretched is lost instead: the trial is over by then."""
    pacer = paradigm_of(bundle).pacer(bundle, look_seconds=0)
    for count, observation in enumerate(until_trial_end[-pacer.window_hops :], start=1):
        if decision := pacer.handle(observation):
            return Trial(decision, LOOK_SECONDS + count / HOPS_PER_SECOND)
    return Trial(None, LOOK_SECONDS + pacer.window_hops / HOPS_PER_SECOND)


def _n_right(text: str, phrase: str) -> int:
    return next(count for count in range(len(phrase), -1, -1) if text.startswith(phrase[:count]))


def type_phrases(
    answers: Answers, trials: dict[str, list[Trial]], phrases: Sequence[str], layout: str, seed: int
) -> Tally:
    """Nothing is learned from one phrase to the next, so repeats gain nothing."""
    settings = SpellerSettings.model_validate({"layout": layout})
    model, random, tally = LanguageModel(settings.alphabet), np.random.default_rng(seed), Tally()
    dialogue = Dialogue(SignalPacer(answers, LOOK_SECONDS), plain_targets(answers.names), seed)
    absent: list[App] = [Menu(name, name, [HOME_ITEM, CALL_ITEM]) for name in (ARM, REHAB)]
    apps = {app.name: app for app in menus(settings.phrases) + absent}
    session = Session(np.random.default_rng(seed))
    session.use(dialogue, apps, EyeSwitch.NONE)
    for phrase in phrases:
        apps[SPELLER] = make_speller(settings, "", model, answers.count)
        session.open(SPELLER)
        text, best, progressed_at = "", 0, tally.seconds
        while not is_typed(text, phrase) and tally.seconds - progressed_at < _STALL_SECONDS:
            scene = session.scene()
            key = key_towards(scene, phrase, layout == "tree") if scene.rows else None
            # With no key to head for, any answer will do; rest has trials only for a switch.
            pool = trials.get(answer_for(scene, key)) or trials[answers.names[0]]
            trial = pool[random.integers(len(pool))]
            tally.seconds += trial.seconds
            tally.decisions += 1
            tally.checks += dialogue.checking
            if trial.decision and (chosen := dialogue.decide(trial.decision.likelihood)):
                session.handle(chosen)
            while session.actions:
                if isinstance(action := session.actions.popleft(), SaveText):
                    text = action.text
            tally.told_no_control |= dialogue.control.lost
            if (right := _n_right(text, phrase)) > best:
                best, progressed_at = right, tally.seconds
        right = _n_right(text, phrase)
        tally.right_characters += right
        tally.wrong_characters += len(text.rstrip()) - right if not is_typed(text, phrase) else 0
        tally.finished += is_typed(text, phrase)
        tally.abandoned += not is_typed(text, phrase)
    return tally
