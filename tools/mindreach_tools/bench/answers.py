"""How long a yes or a care phrase takes, how often it is wrong, and what silence makes it say."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mean, median
from typing import Any

from mindreach.locale.languages import STARTING_PHRASES
from mindreach.paradigms.table import paradigm_of
from mindreach.simulation.replayed_answers import Outcome, ask_questions, leave_up, say_phrases
from mindreach.simulation.replayed_marks import MarksPatient, Trial, replay_trials
from mindreach.simulation.replayed_patient import ReplayedPatient
from mindreach.simulation.replayed_typing import replayed_patient
from mindreach.store.bundle import Verdict
from mindreach_tools.bench.evoked.sets import fitted
from mindreach_tools.bench.methods import PRODUCT, Methods
from mindreach_tools.bench.splits import TASKS

_MIDDLING = (0.77, 0.87)
_HOURS_LEFT_UP = 1
# How many times each person goes through a round. Flashes cost more to replay than trials do.
_IMAGERY_ROUNDS = 20
_FLASHING_ROUNDS = 2
_YES_AND_NO = ["yes", "no"] * 5
_SILENCES = [None] * 4


@dataclass(frozen=True)
class Answered:
    """All that one person was asked."""

    outcomes: dict[str, list[Outcome]]
    silences: dict[str, list[Outcome]]
    seconds_from_home: list[float]
    n_spoken_unasked: int


def answers(data: Path, methods: Methods, dev: bool) -> dict[str, Any]:
    """Only of people whose verdict lets them answer."""
    task, result = TASKS["graz2b"], {}
    by_imagery: list[tuple[float, Answered]] = []
    for seed, split in enumerate(task.splits(data, dev)):
        bundle = methods.bundle(PRODUCT, split, task.classes)
        if bundle.verdict is not Verdict.NOT_YET:
            trials = replay_trials(bundle, split.test[0])
            patient = MarksPatient(paradigm_of(bundle).answers(bundle), trials, seed)
            by_imagery.append((_accuracy(trials), _ask(patient, _IMAGERY_ROUNDS)))
    middling = [each for each in by_imagery if _MIDDLING[0] <= each[0] <= _MIDDLING[1]]
    for name, people in (("graz2b", by_imagery), ("graz2b, 77 to 87% right", middling)):
        if people:
            accuracies = {"decisions right": [round(accuracy, 2) for accuracy, _ in people]}
            result[name] = accuracies | _summary([answered for _, answered in people])
    for name in ("akimpech", "unicorn", "thielen"):
        by_keys = [
            _ask(replayed_patient(bundle, sitting.test, seed), _FLASHING_ROUNDS)
            for seed, (sitting, bundle) in enumerate(fitted(name, data, dev))
            if bundle and bundle.verdict is not Verdict.NOT_YET
        ]
        if by_keys:
            result[name] = _summary(by_keys)
    return result


def _accuracy(trials: dict[str, list[Trial]]) -> float:
    """Of the trials that gave a decision."""
    return mean(
        int(trial.decision.likelihood.argmax()) == answer
        for answer, some in enumerate(trials.values())
        for trial in some
        if trial.decision and trial.decision.likelihood is not None
    )


def _ask(patient: ReplayedPatient, n_rounds: int) -> Answered:
    # First, while the look time is still as long as on a first day.
    phrases = say_phrases(patient, list(STARTING_PHRASES) * max(n_rounds // 2, 2))
    outcomes = {
        "yes or no": ask_questions(patient, _YES_AND_NO * n_rounds),
        "yes or no, just woken": ask_questions(patient, _YES_AND_NO * n_rounds, awake=False),
        "I don't know": ask_questions(patient, ["unsure"] * 2 * n_rounds),
        "a phrase": [outcome for _, outcome in phrases],
    }
    silences = {
        "silent when asked": ask_questions(patient, _SILENCES * n_rounds),
        "silent when asked, just woken": ask_questions(patient, _SILENCES * n_rounds, awake=False),
    }
    n_unasked = leave_up(patient, 3600 * _HOURS_LEFT_UP)
    return Answered(outcomes, silences, [seconds for seconds, _ in phrases], n_unasked)


def _summary(people: Sequence[Answered]) -> dict[str, Any]:
    summary: dict[str, Any] = {"people": len(people)}
    for name in people[0].outcomes:
        summary[name] = _timing([each for person in people for each in person.outcomes[name]])
    summary["mean seconds from Home to the phrases"] = round(
        mean(seconds for person in people for seconds in person.seconds_from_home), 1
    )
    for name in people[0].silences:
        spoke = [bool(each.said) for person in people for each in person.silences[name]]
        summary[name] = f"spoke {sum(spoke)} of {len(spoke)}"
    n_unasked = sum(person.n_spoken_unasked for person in people)
    return summary | {"left up": f"spoke {n_unasked} times in {_HOURS_LEFT_UP * len(people)} h"}


def _timing(outcomes: Sequence[Outcome]) -> dict[str, float]:
    """One that was never given is charged all the time that it was allowed."""
    seconds = [each.seconds for each in outcomes]
    return {
        "asked": len(outcomes),
        "mean seconds": round(mean(seconds), 1),
        "median seconds": round(median(seconds), 1),
        "wrong": sum(each.said not in ("", each.meant) for each in outcomes),
        "not given": sum(not each.said for each in outcomes),
    }
