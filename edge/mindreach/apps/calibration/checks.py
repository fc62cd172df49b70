"""The contact check, and the minute of cues that replaces a calibration on later days."""

import numpy as np

from mindreach.apps.actions import Action, Tell
from mindreach.apps.app import HELP, Open, Settle
from mindreach.apps.routine import Routine, RoutineApp, hold
from mindreach.events import Button, Event, Withheld
from mindreach.paradigms.inputs import RETRY
from mindreach.scene import Scene
from mindreach.selection.dialogue import Dialogue

NOTICE_SECONDS = 8
_CONTACT_HOPS = 9
_CONTACT_PATIENCE_HOPS = 360
_CHECK_DECISIONS = 12
_CHECK_LOG_ODDS = 2.0
_CHECK_PATIENCE_HOPS = 540  # three minutes: blinks or closed eyes can hold up every decision
_NOTICE_FAILED_SECONDS = 600


def contact_check(allow_one_bad: bool = False) -> Routine[None]:
    """Waits until the electrodes have been good for three seconds; after two minutes, most."""
    scene = Scene("Contact check", "Keep still while the electrodes are checked.", large_head=True)
    n_good = n_hops = 0
    while n_good < _CONTACT_HOPS:
        reading = (yield scene).reading
        n_hops += 1
        lenient = allow_one_bad or n_hops > _CONTACT_PATIENCE_HOPS
        good = reading.withheld is not Withheld.SIGNAL if lenient else not reading.faults
        n_good = n_good + 1 if good else 0


class ContactScreen(RoutineApp):
    """The electrodes and nothing else, for whoever is fitting the cap."""

    name = "contact"

    def script(self) -> Routine[None]:
        message = "A dot is good. A cross needs attention."
        while True:
            yield Scene("Electrode contact", message, large_head=True)


class DailyCheck(RoutineApp):
    """Cues a few answers, to see whether the profile still reads them better than chance.

    A patient who fails it may only be asleep, so it never leads to a calibration by itself.
    """

    name = "daily_check"

    def __init__(self, dialogue: Dialogue, random: np.random.Generator) -> None:
        super().__init__()
        self._dialogue = dialogue
        self._random = random

    def handle(self, event: Event) -> list[Action]:
        return [Open(HELP)] if event is Button.SELECT else super().handle(event)

    def script(self) -> Routine[None]:
        yield from contact_check(allow_one_bad=True)
        passed = (yield from self._log_odds()) >= _CHECK_LOG_ODDS
        if not passed:
            words = f"The daily check did not read the patient. {RETRY}"
            self.act(Tell(words, _NOTICE_FAILED_SECONDS))
            yield from hold(Scene("Daily check", words), NOTICE_SECONDS)
        self.act(Settle(control_shown=passed))

    def _log_odds(self) -> Routine[float]:
        """Of control against chance."""
        dialogue, pacer, n_answers = (
            self._dialogue,
            self._dialogue.pacer,
            self._dialogue.answers.count,
        )
        order = self._random.permutation(np.arange(_CHECK_DECISIONS) % n_answers)
        log_odds, n_hops = 0.0, 0
        pacer.restart()
        for count, asked in enumerate(order, start=1):
            decision = None
            while decision is None:
                if (n_hops := n_hops + 1) > _CHECK_PATIENCE_HOPS:
                    return log_odds
                observation = yield Scene(
                    f"Daily check: {count} of {_CHECK_DECISIONS}",
                    cue=dialogue.cue(asked),
                    targets=dialogue.targets,
                    listening=pacer.listening,
                    progress=pacer.progress,
                )
                decision = pacer.handle(observation)
            if decision.likelihood is not None:
                log_odds += np.log(n_answers * decision.likelihood[asked])
        return log_odds
