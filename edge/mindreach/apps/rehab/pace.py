"""How hard an exercise is, and when it needs a break."""

from collections.abc import Sequence

from mindreach.locale import N_
from mindreach.store.history import Trial

# Three steps up for one down settles where three trials in four succeed.
_STEP_UP = 0.015
_STEP_DOWN = 0.045
_EASIEST = 0.5
_HARDEST = 0.95
_SIGNAL_TRIALS = 5
_SPOILED = 3
_TIRING_TRIALS = 8
_TIRING_FALL = 0.4
_OUTPUT_P = 0.75
_OUTPUT_TRIALS = 10
_OUTPUT_RIGHT = 7


def next_threshold(threshold: float, success: bool) -> float:
    moved = threshold + (_STEP_UP if success else -_STEP_DOWN)
    return round(min(max(moved, _EASIEST), _HARDEST), 3)


def earns_output(trials: Sequence[Trial]) -> bool:
    """Praise may come cheaply, but noise must seldom move the patient's hand."""
    lately = [trial for trial in trials if not trial.artifact][-_OUTPUT_TRIALS:]
    n_right = sum(trial.decoded == trial.cue for trial in lately)
    sure = bool(trials[-1].success) and (trials[-1].p or 0.0) >= _OUTPUT_P
    return sure and len(lately) == _OUTPUT_TRIALS and n_right >= _OUTPUT_RIGHT


def reason_for_break(trials: Sequence[Trial], since: int, every: int) -> str:
    """``since`` is how many trials there had been at the last break."""
    fresh = trials[since:]
    if sum(bool(trial.artifact) for trial in fresh[-_SIGNAL_TRIALS:]) >= _SPOILED:
        return N_("The signal has got worse. Relax your jaw, and have the electrodes checked.")
    right = [trial.decoded == trial.cue for trial in trials if not trial.artifact]
    earlier, lately = right[:-_TIRING_TRIALS], right[-_TIRING_TRIALS:]
    if min(len(fresh), len(earlier)) >= _TIRING_TRIALS and (
        sum(earlier) / len(earlier) - sum(lately) / len(lately) >= _TIRING_FALL
    ):
        return N_("You may be tiring. Have a rest.")
    return N_("Relax and blink.") if len(fresh) >= every else ""
