"""Typing rates from real trials: each decision replays a trial of the answer that was meant."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mindreach.apps.actions import SaveText
from mindreach.apps.app import SPELLER
from mindreach.apps.menus.menus import menus
from mindreach.apps.session import make_speller
from mindreach.apps.speller.language.model import LanguageModel
from mindreach.errors import RecordingError
from mindreach.paradigms.classes import REST, is_rest
from mindreach.paradigms.decoder import ready_to_decode
from mindreach.paradigms.live import LiveDecoder, Observation
from mindreach.recordings.recording import Recording
from mindreach.selection.answers import Answers
from mindreach.selection.dialogue import Dialogue
from mindreach.selection.pacing import Decision, SignalPacer
from mindreach.signal.settings import HOPS_PER_SECOND, WINDOW_SECONDS
from mindreach.simulation.typist import answer_for, is_typed, key_towards
from mindreach.store.bundle import Bundle
from mindreach.store.settings import Settings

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
    senses, answers = LiveDecoder(bundle, picked.sfreq, picked.ch_names), Answers.of_bundle(bundle)
    moments = [moment for chunk in picked.chunks() for moment in senses.push(chunk)]
    needed = [
        *answers.names,
        *[name for name in bundle.classes if is_rest(name)] * answers.scanning,
    ]
    trials = {}
    for name in needed:
        labels = bundle.measured.get("labels", {}).get(name, [name])
        events = [
            event for event in picked.spelled_as(labels).events if event.label in (*labels, name)
        ]
        ends = [int((e.onset + WINDOW_SECONDS) * HOPS_PER_SECOND + 1e-3) for e in events]
        found = [_pace(answers, moments[:end]) for end in ends if 12 <= end <= len(moments)]
        if not found:
            raise RecordingError(
                f"{recording.name} has no trials of {name}. Use one with the bundle's classes."
            )
        trials[REST if is_rest(name) else name] = found
    return trials


def _pace(answers: Answers, until_trial_end: Sequence[Observation]) -> Trial:
    """A window that a blink would have stretched is lost instead: the trial is over by then."""
    pacer = SignalPacer(answers, look_seconds=0)
    for count, moment in enumerate(until_trial_end[-pacer.window_hops :], start=1):
        if decision := pacer.update(moment):
            return Trial(decision, LOOK_SECONDS + count / HOPS_PER_SECOND)
    return Trial(None, LOOK_SECONDS + pacer.window_hops / HOPS_PER_SECOND)


def _n_right(text: str, phrase: str) -> int:
    return next(count for count in range(len(phrase), -1, -1) if text.startswith(phrase[:count]))


def type_phrases(
    answers: Answers, trials: dict[str, list[Trial]], phrases: Sequence[str], layout: str, seed: int
) -> Tally:
    """Nothing is learned from one phrase to the next, so repeats gain nothing."""
    settings = Settings.model_validate({"speller": {"layout": layout}})
    model, random = LanguageModel(settings.speller.alphabet), np.random.default_rng(seed)
    apps = menus(settings.speller.phrases)
    apps[SPELLER] = make_speller(settings, "", model, answers)
    dialogue, tally = Dialogue(apps, SPELLER, answers, seed), Tally()
    for phrase in phrases:
        apps[SPELLER] = make_speller(settings, "", model, answers)
        dialogue.open(SPELLER)
        text, best, progressed_at = "", 0, tally.seconds
        while not is_typed(text, phrase) and tally.seconds - progressed_at < _STALL_SECONDS:
            scene = dialogue.scene()
            key = key_towards(scene, phrase, layout == "tree") if scene.rows else None
            # With no key to head for, any answer will do; rest has trials only for a switch.
            pool = trials.get(answer_for(scene, key)) or trials[answers.names[0]]
            trial = pool[random.integers(len(pool))]
            tally.seconds += trial.seconds
            tally.decisions += 1
            tally.checks += dialogue.checking
            for action in dialogue.decide(trial.decision.likelihood) if trial.decision else ():
                text = action.text if isinstance(action, SaveText) else text
            tally.told_no_control |= dialogue.control.lost
            if (right := _n_right(text, phrase)) > best:
                best, progressed_at = right, tally.seconds
        right = _n_right(text, phrase)
        tally.right_characters += right
        tally.wrong_characters += len(text.rstrip()) - right if not is_typed(text, phrase) else 0
        tally.finished += is_typed(text, phrase)
        tally.abandoned += not is_typed(text, phrase)
    return tally
