"""The likely cause of a calibration's result, and what to do next, in plain words."""

from mindreach.paradigms.calibration.trials import EpochLog
from mindreach.paradigms.calibration.validation import n_blocks
from mindreach.paradigms.table import paradigm_of
from mindreach.store.bundle import Bundle, Verdict

_ENOUGH_TRIALS = 12


def advise(bundle: Bundle, epoch_log: EpochLog, left_out: list[str]) -> tuple[str, str]:
    if bundle.verdict is Verdict.GOOD:
        return "The signals are easy to tell apart.", "It is ready to use."
    if left_out:
        return (
            "Some of the signal was not usable, and was left out.",
            f"{left_out[0]} Then try again.",
        )
    if epoch_log.n_spoiled > len(epoch_log.labels) / 4:
        (channel, fault), _ = epoch_log.faults.most_common(1)[0]
        return (
            f"{epoch_log.n_spoiled} trials were lost to a bad signal.",
            f"{fault.explain(bundle.channels[channel])} Then try again.",
        )
    if bundle.verdict is Verdict.USABLE:
        return "The signals can be told apart, with some mistakes.", "Use it; practice helps."
    if min(map(sum, bundle.measured["confusion"])) < _ENOUGH_TRIALS:
        return "There were too few trials to be sure.", "Record at least 15 of each class."
    paradigm = paradigm_of(bundle)
    if paradigm.needs_random_order and n_blocks(epoch_log.labels) < len(epoch_log.labels) / 4:
        return (
            "Each class came in long blocks, which drift alone can tell apart.",
            "Record the classes in random order.",
        )
    return paradigm.advise(bundle)


def occipital_advice(bundle: Bundle) -> tuple[str, str]:
    """For a paradigm that listens to the visual cortex."""
    if not any(name.startswith(("O", "PO")) for name in bundle.channels):
        return "No electrode is over the back of the head.", "Put one at Oz and try again."
    return "The response at the back of the head is weak.", "Reseat those electrodes and retry."
