"""Which inputs a calibration tries, and in what order."""

from collections.abc import Sequence

from mindreach.errors import MindreachError
from mindreach.locale import N_
from mindreach.paradigms.evoked.paradigm import EvokedParadigm
from mindreach.paradigms.paradigm import CuePlan, Paradigm
from mindreach.paradigms.table import paradigms
from mindreach.store.settings import Settings

Stage = EvokedParadigm | tuple[CuePlan, ...]
"""Copy-spelling by one paradigm, or one sitting of cues for all that are calibrated by cues."""

_OPEN_EYES = CuePlan((), rounds=12, trial_seconds=4)


def on_offer(settings: Settings) -> list[Paradigm]:
    """Those that the device can calibrate by itself, the likeliest to work first."""
    return [p for p in paradigms() if isinstance(p, EvokedParadigm) or p.cue_plan(settings)]


def named_input(kind: str, settings: Settings) -> Paradigm:
    """One that may be used here."""
    offered = {paradigm.kind: paradigm for paradigm in on_offer(settings)}
    if (paradigm := offered.get(kind.lower().replace("-", ""))) is None:
        raise MindreachError(f"There is no input {kind[:30]!r}. Choose from {', '.join(offered)}.")
    if not paradigm.is_allowed(settings):
        cause = N_("That input flickers, which can cause seizures.")
        raise MindreachError(
            f"{cause} It stays off until flicker.seizure_warning_acknowledged is set."
        )
    return paradigm


def plan_stages(wanted: Sequence[Paradigm], settings: Settings) -> list[Stage]:
    """The eyes-closed switch is part of any sitting of cues."""
    cued = [p for p in wanted if not isinstance(p, EvokedParadigm)]
    stages: list[Stage] = []
    for paradigm in wanted:
        if isinstance(paradigm, EvokedParadigm):
            stages.append(paradigm)
        elif paradigm is cued[0]:
            stages.append(cue_plans(cued, settings))
    return stages


def cue_plans(wanted: Sequence[Paradigm], settings: Settings) -> tuple[CuePlan, ...]:
    """With none wanted, those of the switch alone."""
    tried = (p for p in paradigms() if p in wanted or p.by_eyes)
    plans = tuple(plan for paradigm in tried if (plan := paradigm.cue_plan(settings)))
    return plans if any(plan.with_rest for plan in plans) else (_OPEN_EYES, *plans)
