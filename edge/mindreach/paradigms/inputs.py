"""Which input the settings and the profile give the patient."""

from mindreach.paradigms.table import paradigm_of
from mindreach.scene import Scene, plain_targets
from mindreach.selection.answers import Answers
from mindreach.selection.dialogue import Dialogue, NoInput
from mindreach.selection.marked import MarkedDialogue
from mindreach.selection.pacing import ButtonPacer
from mindreach.store.bundle import Bundle, Verdict
from mindreach.store.settings import Settings

RETRY = "Hold Select to calibrate."


def input_for(
    settings: Settings, profile: Bundle | None, seed: int, any_verdict: bool = False
) -> Dialogue | NoInput:
    """``any_verdict`` is for a replay, which shows what even a poor bundle does."""
    if settings.input.method == "buttons":
        answers = Answers.of_buttons(max(len(settings.gpio.answers), 1))
        pacer = ButtonPacer(answers, settings.input.scan_seconds)
        return MarkedDialogue(pacer, plain_targets(answers.names), seed, by_eeg=False)
    if profile is None:
        return NoInput(Scene("Not ready", f"There is no profile to use. {RETRY}"))
    if profile.verdict is Verdict.NOT_YET and not (any_verdict or profile.untested):
        return NoInput(Scene("Not ready", f"The last calibration did not work. {RETRY}"))
    paradigm = paradigm_of(profile)
    if not paradigm.is_allowed(settings):
        words = (
            "This profile uses flicker, which can cause seizures. It stays off until "
            "flicker.seizure_warning_acknowledged is set."
        )
        return NoInput(Scene("Flicker is off", f"{words} {RETRY}"))
    if objection := paradigm.objection(profile):
        return NoInput(Scene("Not ready", f"{objection}. {RETRY}"))
    return paradigm.dialogue(profile, settings, seed)
