"""Sounds the call for help and the lifeline's alert. It needs no headset, profile or screen."""

import math
from collections.abc import Callable

from mindreach.clock import Clock
from mindreach.locale import N_, _
from mindreach.safety.latches import Latches
from mindreach.safety.voice import Speaker, Voice

CALL_WORDS = N_("Help, please. I need help.")
_CALL_REPEAT_SECONDS = 10.0
_ALERT_REPEAT_SECONDS = 30.0
_CHIRP_CYCLE_SECONDS = 5.0
_CHIRP_SECONDS = ((0.0, 0.2), (0.4, 0.6))


class Alarm:
    """A call is a steady buzz and the patient's plea, after any urgent phrase.

    An alert is two chirps and its reason.
    """

    def __init__(
        self, latches: Latches, buzz: Callable[[bool], None], voice: Voice, clock: Clock
    ) -> None:
        self._latches = latches
        self._buzz = buzz
        self._voice = voice
        self._clock = clock
        self._call_due = -math.inf
        self._alert_due = -math.inf

    def follow_latch(self) -> None:
        """Safe in any thread."""
        self._buzz(self._latches.state.calling)

    def step(self, alert: str) -> None:
        now, calling = self._clock.now(), self._latches.state.calling
        phase = now % _CHIRP_CYCLE_SECONDS
        chirping = bool(alert) and any(start <= phase < end for start, end in _CHIRP_SECONDS)
        self._buzz(calling or chirping)
        if not calling:
            self._call_due = -math.inf
            if alert and now >= self._alert_due:
                self._voice.say(_("Carer, please. {alert}").format(alert=alert), Speaker.DEVICE)
                self._alert_due = now + _ALERT_REPEAT_SECONDS
        elif now >= self._call_due:
            first, *others = [*self._latches.state.call_words.splitlines(), _(CALL_WORDS)]
            self._voice.say(first, Speaker.CALL, interrupt=self._call_due == -math.inf)
            for words in others:
                self._voice.say(words, Speaker.CALL)
            self._call_due = now + _CALL_REPEAT_SECONDS
