"""The likely cause of a calibration's result, and what to do next, in plain words.

It is stored in English, and translated when it is shown.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from math import ceil

from mindreach.locale import N_
from mindreach.paradigms.calibration.trials import EpochLog
from mindreach.paradigms.calibration.validation import n_blocks
from mindreach.paradigms.table import paradigm_of
from mindreach.store.bundle import Bundle, Verdict
from mindreach.store.measurements import Measurements

TRY_AGAIN = N_("Then try again.")
_ENOUGH_TRIALS = 12
_MOST_TRIALS_TO_ASK_FOR = 60  # in one sitting


def advise(bundle: Bundle, epoch_log: EpochLog, left_out: list[str]) -> tuple[str, str]:
    if bundle.verdict is Verdict.GOOD:
        return N_("The signals are easy to tell apart."), N_("It is ready to use.")
    if n_more := bundle.measured.get("n_more_needed"):
        return (
            N_("It looks promising, but there were too few trials to be sure."),
            _more_trials(n_more),
        )
    if left_out:
        return (
            N_("Some of the signal was not usable, and was left out."),
            f"{left_out[0]} {TRY_AGAIN}",
        )
    if epoch_log.n_spoiled > len(epoch_log.labels) / 4:
        (channel, fault), _ = epoch_log.faults.most_common(1)[0]
        return (
            N_("{count} trials were lost to a bad signal.").format(count=epoch_log.n_spoiled),
            f"{fault.explain(bundle.channels[channel])} {TRY_AGAIN}",
        )
    if bundle.verdict is Verdict.USABLE:
        return N_("The signals can be told apart, with some mistakes."), N_(
            "Use it; practice helps."
        )
    n_tested = list(map(sum, bundle.measured["confusion"]))
    if min(n_tested) < _ENOUGH_TRIALS:
        next_step = N_("Record at least 15 of each class.")
        if min(Counter(epoch_log.labels).values(), default=0) >= _ENOUGH_TRIALS:
            # Only some were held out, and it is those that are too few.
            shortfall = _ENOUGH_TRIALS / max(min(n_tested), 1) - 1
            next_step = _more_trials(shortfall * len(epoch_log.labels))
        return N_("There were too few trials to be sure."), next_step
    paradigm = paradigm_of(bundle)
    if paradigm.needs_random_order and n_blocks(epoch_log.labels) < len(epoch_log.labels) / 4:
        return (
            N_("Each class came in long blocks, which drift alone can tell apart."),
            N_("Record the classes in random order."),
        )
    return paradigm.advise(bundle)


def _more_trials(n_more: float) -> str:
    count = min(10 * ceil(n_more / 10), _MOST_TRIALS_TO_ASK_FOR)
    return N_("Record about {count} more trials, or go on with practice.").format(count=count)


def contradicted(bundle: Bundle, findings: Sequence[str]) -> Bundle:
    """Not to be used, however well it scored: it would answer one thing for another."""
    words = Measurements(
        verdict=Verdict.NOT_YET.value,
        cause=" ".join([N_("The labels contradict the signal."), *findings]),
        next_step=N_("Check what each cue really showed, correct the labels, and calibrate again."),
    )
    return replace(bundle, measured=bundle.measured | words)


def occipital_advice(bundle: Bundle) -> tuple[str, str]:
    """For a paradigm that listens to the visual cortex."""
    if not any(name.startswith(("O", "PO")) for name in bundle.channels):
        return N_("No electrode is over the back of the head."), N_("Put one at Oz and try again.")
    return N_("The response at the back of the head is weak."), N_(
        "Reseat those electrodes and retry."
    )
