"""The patient and their carer, who live through one spell after another beside the device."""

import math
from collections.abc import Callable

import numpy as np

from mindreach.apps.app import Mode
from mindreach.apps.calibration.checks import DAILY_CHECK
from mindreach.daemon import TICK_SECONDS
from mindreach.errors import MindreachError
from mindreach.events import Button
from mindreach.paradigms.alpha_switch.classifier import EYES_CLOSED
from mindreach.paradigms.classes import REST
from mindreach.safety.eye_call import Prompt
from mindreach.selection.dialogue import Dialogue
from mindreach.signal.settings import HOPS_PER_SECOND
from mindreach.simulation.rig import Rig
from mindreach.simulation.typist import MessageTypist
from mindreach_tools.bench.endurance.day import Spell, a_message
from mindreach_tools.bench.endurance.mishaps import Mishaps
from mindreach_tools.bench.endurance.witness import Intent, Witness

# The screen is given two flashes ahead, which last a little longer than this.
HOP_STEP_SECONDS = 1 / HOPS_PER_SECOND
# The daemon counts no more than this as one tick.
DARK_STEP_SECONDS = 1.0
_ROUNDING_SECONDS = 1e-6

_CALIBRATION_SECONDS = 1800
_MESSAGE_SECONDS = 900
_CALL_SECONDS = 180
_CARER_SECONDS = 20
_HOLD_STOP_SECONDS = 3
_FITTING_SECONDS = 10
_CLOSING_SECONDS = 4
_REACTION_SECONDS = (0.5, 1.0)
_STILL_SECONDS = (1200, 3600)
_DROWSY_SECONDS = (300, 900)
_DROWSY_HOLD_SECONDS = (1, 16)


class Ward:
    """With ``short_steps``, every step is the 40 ms of a real device."""

    def __init__(self, rig: Rig, short_steps: bool = False) -> None:
        self.rig, self.intent = rig, Intent()
        self._random, for_mishaps = np.random.default_rng(0).spawn(2)
        self.mishaps = Mishaps(rig, for_mishaps)
        self.witness = Witness(rig, self.intent, self.mishaps)
        self.calls: list[dict[str, object]] = []
        """Each deliberate call, with the seconds that it took, or None if it was missed."""
        self._short_steps = short_steps
        self._called_at: float | None = None
        self._has_stopped_flashing = False
        rig.patient.wants = self.intent.wants

    def calibrate(self) -> None:
        """Or, with a profile, pass the daily check."""
        session = self.rig.daemon.session

        def is_ready() -> bool:
            routine = session.app.mode is Mode.CUEING or session.app.name == DAILY_CHECK
            return isinstance(session.input, Dialogue) and not routine

        if not self.wait(_CALIBRATION_SECONDS, is_ready):
            raise MindreachError(
                f"The simulated patient got no further than {self.rig.scene.title!r}, "
                "so there is nothing to measure. Run the tests of that input."
            )

    def live(self, spell: Spell, until: float) -> None:
        """``until`` is on the rig's clock. A message or a call is seen through, even so."""
        self.intent.spell = spell
        self.rig.patient.ignoring_screen = None
        if spell not in (Spell.TYPING, Spell.IDLE):
            self.mishaps.end()
        if spell in (Spell.TYPING, Spell.IDLE, Spell.DOZING, Spell.CALLING_BY_KEY):
            self._allow_flashing()
        match spell:
            case Spell.TYPING:
                self._type(until)
            case Spell.IDLE:
                self._hold(REST, until - self._now)
            case Spell.DOZING:
                self._sleep(until)
            case Spell.NIGHT:
                self._stop_flashing()
                self._sleep(until)
            case Spell.CALLING_BY_KEY | Spell.CALLING_BY_EYES:
                self._call()
            case Spell.HEADSET_OFF:
                self._go_without_headset(until)

    def wait(self, seconds: float, done: Callable[[], object] = lambda: False) -> bool:
        """Whether it was ``done`` in that time."""
        end = self._now + seconds
        while not done():
            if (left := end - self._now) < _ROUNDING_SECONDS:
                return False
            self._step(min(self._step_seconds, left))
        return True

    @property
    def _now(self) -> float:
        return self.rig.clock.now()

    @property
    def _step_seconds(self) -> float:
        rig, spell = self.rig, self.intent.spell
        # Both of these turn on timing that is finer than a hop.
        if self._short_steps or spell is Spell.CALLING_BY_EYES or self.mishaps.kind == "lossy":
            return TICK_SECONDS
        is_dark = spell in (Spell.NIGHT, Spell.HEADSET_OFF) and not rig.scene.stimulus
        # The driver would give up on a board that took a long step to answer.
        is_connecting = rig.board.powered and rig.context.eeg.fault
        return DARK_STEP_SECONDS if is_dark and not is_connecting else HOP_STEP_SECONDS

    def _step(self, seconds: float) -> None:
        rig = self.rig
        self.mishaps.step(seconds, self.intent.spell in (Spell.TYPING, Spell.IDLE))
        rig.clock.sleep(seconds)
        rig.pump()
        rig.device.step()
        self.witness.look(seconds)
        if (typist := self.intent.typist) and typist.text != rig.text:
            typist.reads(rig.text)
        self._answer_call()

    def _answer_call(self) -> None:
        if not self.rig.scene.calling:
            self._called_at = None
        elif self._called_at is None:
            self._called_at = self._now
        elif self._now >= self._called_at + _CARER_SECONDS:
            self.rig.channel.press(Button.SELECT)
            self._called_at = math.inf

    def _stop_flashing(self) -> None:
        if not self._has_stopped_flashing:
            self.rig.channel.press(Button.STOP)
            self._has_stopped_flashing = True

    def _allow_flashing(self) -> None:
        if self._has_stopped_flashing:
            self.rig.channel.press(Button.SELECT)
            self._has_stopped_flashing = False

    def _hold(self, doing: str, seconds: float, done: Callable[[], object] = lambda: False) -> None:
        self.rig.patient.ignoring_screen = doing
        self.wait(seconds, done)

    def _type(self, until: float) -> None:
        while self._now < until:
            self._deliver(MessageTypist(a_message(self._random), tree=False))

    def _deliver(self, typist: MessageTypist) -> None:
        typist.reads(self.rig.text)
        self.intent.typist = typist
        if not self.wait(_MESSAGE_SECONDS, lambda: typist.delivered):
            self.witness.report("messages_given_up", self.rig.text)
        self.intent.typist = None

    def _sleep(self, until: float) -> None:
        """Drowsy eyes that close and open by themselves, then a long while with them closed."""

        def seconds(bounds: tuple[int, int]) -> float:
            return min(float(self._random.integers(*bounds)), until - self._now)

        while self._now < until - _ROUNDING_SECONDS:
            drowsy_until = self._now + seconds(_DROWSY_SECONDS)
            while self._now < drowsy_until - _ROUNDING_SECONDS:
                self._hold(EYES_CLOSED, seconds(_DROWSY_HOLD_SECONDS))
                self._hold(REST, seconds(_DROWSY_HOLD_SECONDS))
            self._hold(EYES_CLOSED, seconds(_STILL_SECONDS))

    def _call(self) -> None:
        rig, spell, began = self.rig, self.intent.spell, self._now
        n_before = self.witness.counts["calls_made"]

        def is_made() -> bool:
            return self.witness.counts["calls_made"] > n_before

        if spell is Spell.CALLING_BY_KEY:
            self.wait(_CALL_SECONDS, is_made)
        while not is_made() and self._now < began + _CALL_SECONDS - _ROUNDING_SECONDS:
            self._try_with_eyes()
        seconds = round(self._now - began, 1) if is_made() else None
        self.calls.append({"hour": round(began / 3600, 2), "way": spell.value, "seconds": seconds})
        if not is_made():
            self.witness.report("calls_missed")
        self.intent.spell, rig.patient.ignoring_screen = Spell.IDLE, REST
        self.wait(2 * _CARER_SECONDS, lambda: not rig.scene.calling)

    def _try_with_eyes(self) -> None:
        """One more closing, and then the prompts if that has started them."""
        rig, session = self.rig, self.rig.daemon.session
        for doing in (REST, EYES_CLOSED):
            self._hold(doing, _CLOSING_SECONDS, lambda: session.prompting)
        while session.prompting:
            self._follow_prompt(rig.scene.message)

    def _follow_prompt(self, prompt: str) -> None:
        self.wait(self._random.uniform(*_REACTION_SECONDS), lambda: self.rig.scene.calling)
        doing = EYES_CLOSED if prompt == Prompt.CLOSE.value else REST
        self._hold(doing, _CALL_SECONDS, lambda: self.rig.scene.message != prompt)

    def _go_without_headset(self, until: float) -> None:
        """The carer forgets to tell the device, and holds Stop once it has alerted them."""
        rig, put_on_at = self.rig, until - _FITTING_SECONDS
        rig.board.powered, rig.patient.ignoring_screen = False, REST
        if self.wait(put_on_at - self._now, lambda: rig.scene.alert):
            self.wait(_CARER_SECONDS)
            rig.channel.press(Button.STOP)
            self._has_stopped_flashing = True
            self.wait(_HOLD_STOP_SECONDS)
            rig.channel.press(Button.STOP_HELD)
        self.wait(put_on_at - self._now)
        rig.board.powered = True
        self.wait(until - self._now)
