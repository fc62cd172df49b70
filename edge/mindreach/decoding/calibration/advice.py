"""The likely cause of a calibration's result, and what to do next, in plain words."""

from mindreach.decoding.calibration.trials import Survey
from mindreach.decoding.calibration.validation import n_blocks
from mindreach.decoding.classes import is_rest
from mindreach.store.bundle import Bundle, Kind, Verdict

_ENOUGH_TRIALS = 12
_MOTOR_SITES = {"C3", "C4", "C1", "C2", "CP3", "CP4"}


def advise(bundle: Bundle, survey: Survey, left_out: list[str]) -> tuple[str, str]:
    if bundle.verdict is Verdict.GOOD:
        return "The signals are easy to tell apart.", "It is ready to use."
    if left_out:
        return (
            "Some of the signal was not usable, and was left out.",
            f"{left_out[0]} Then try again.",
        )
    if survey.n_spoiled > len(survey.labels) / 4:
        (channel, fault), _ = survey.faults.most_common(1)[0]
        return (
            f"{survey.n_spoiled} trials were lost to a bad signal.",
            f"{fault.explain(bundle.channels[channel])} Then try again.",
        )
    if bundle.verdict is Verdict.USABLE:
        return "The signals can be told apart, with some mistakes.", "Use it; practice helps."
    if min(map(sum, bundle.measured["confusion"])) < _ENOUGH_TRIALS:
        return "There were too few trials to be sure.", "Record at least 15 of each class."
    if bundle.kind is not Kind.SWITCH and n_blocks(survey.labels) < len(survey.labels) / 4:
        return (
            "Each class came in long blocks, which drift alone can tell apart.",
            "Record the classes in random order.",
        )
    if bundle.kind in (Kind.FLICKER, Kind.SWITCH):
        if not any(name.startswith(("O", "PO")) for name in bundle.channels):
            return "No electrode is over the back of the head.", "Put one at Oz and try again."
        return "The response at the back of the head is weak.", "Reseat those electrodes and retry."
    if not _MOTOR_SITES.intersection(bundle.channels) and not any(map(is_rest, bundle.classes)):
        return (
            "No electrode is over the hand areas of the brain.",
            "Move electrodes to C3 and C4, or try imagery against rest.",
        )
    return (
        "The imagined movements look too much alike, as they often do at first.",
        "Rest, then try again: imagine how the movement feels, not how it looks.",
    )
