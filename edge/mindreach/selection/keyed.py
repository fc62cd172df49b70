"""The dialogue of an input whose keys themselves flash, while the patient attends to one."""

from collections import deque
from dataclasses import replace

import numpy as np

from mindreach.events import Chosen, Event, Observation, SignalLost, Tick
from mindreach.scene import Flashes, Scene, Stimulus, options_of
from mindreach.selection.attention import AttentionChooser
from mindreach.selection.chooser import Expecting, Question
from mindreach.selection.dialogue import NO_KEYS, Dialogue
from mindreach.selection.evidence import Evidence, Listener, Presenter, Trial
from mindreach.selection.flasher import KeyFlasher
from mindreach.selection.resting_gaze import RestingGaze, SecondLook, is_weighty

_DOZING_SECONDS = 45.0
_URGENT_DOZING_SECONDS = 300.0  # someone who is watching the arm has not left
_SECOND_LOOK_SECONDS = 10.0
_SURELY_ABSENT = 0.8
_WITHHELD_SECONDS = 4.0
_MOSTLY_WITHHELD = 0.7
_CHOICES_TO_CONFIRM = 3
_MAX_CONFIRMED = 100
_ROUNDING_SECONDS = 1e-6


class KeyDialogue(Dialogue):
    """A pause of ``read_seconds`` to find the key, then flashing until the chooser is sure."""

    flashes = True
    knows_no_answer = True
    n_answers = 3

    def __init__(self, presenter: Presenter, listener: Listener, read_seconds: float) -> None:
        self.confirmed: deque[Trial] = deque(maxlen=_MAX_CONFIRMED)
        """Selections that the patient has let stand, oldest first, for a learner to take."""
        self.n_chosen = 0
        self._flasher = KeyFlasher(presenter, listener)
        self._read_seconds = read_seconds
        self._unconfirmed: deque[Trial | None] = deque()
        self._next_listener: Listener | None = None
        self._gaze = RestingGaze()
        self._second_look: SecondLook | None = None
        self._present = False
        self._seconds_read = self._seconds_absent = self._withheld = 0.0

    @property
    def is_flashing(self) -> bool:
        return self._flasher.running

    @property
    def stimulus(self) -> Stimulus:
        return self._flasher.stimulus

    @property
    def unattended(self) -> bool:
        patience = _URGENT_DOZING_SECONDS if self._question.urgent else _DOZING_SECONDS
        return self._seconds_absent >= patience

    @property
    def unreadable(self) -> bool:
        return self._withheld > _MOSTLY_WITHHELD

    def ask(self, question: Question, view: Scene = NO_KEYS) -> None:
        if question.expecting is Expecting.NOTHING:
            question = replace(question, grave=tuple(range(len(question.priors))))
        self._present |= question.expecting is Expecting.ANSWER
        self._asked, self._second_look = (question, view), None
        self._refused: int | None = None
        self._seconds_absent = 0.0
        if self._next_listener:
            self._flasher.listener, self._next_listener = self._next_listener, None
        self._put(question, view)

    def listen_with(self, listener: Listener) -> None:
        """From the next question on."""
        self._next_listener = listener

    def restart(self) -> None:
        self._seconds_read = 0.0
        if self._flasher.running:
            self._start_afresh()

    def pause(self, strongly: bool = False) -> None:
        self._present = False
        self._unconfirmed.clear()

    def trust(self) -> None:
        self._present = True

    def handle(self, event: Event) -> Chosen | None:
        if isinstance(event, SignalLost) or (isinstance(event, Observation) and not event.can_see):
            self.restart()
        elif isinstance(event, Tick) and not self._flasher.running:
            self._seconds_read += event.seconds
            if self._seconds_read >= self._read_seconds - _ROUNDING_SECONDS:
                self._flasher.start(self._rows, self._chooser.posterior)
        for evidence in self._flasher.handle(event, self._chooser.posterior):
            if (option := self._weigh(evidence)) is not None:
                return self._take(option)
        if self._second_look and self._seconds_absent >= _SECOND_LOOK_SECONDS:
            self._go_back_from(self._second_look)
        return None

    def present(self, view: Scene) -> Scene:
        view = self._second_look.view if self._second_look else view
        return replace(view, stimulus=self.stimulus, listening=self.is_flashing)

    def _put(self, question: Question, view: Scene) -> None:
        self._question, self._rows, n_options = question, view.rows, len(question.priors)
        self._has_key = np.full(n_options, not view.rows)
        self._has_key[list(options_of(view))] = True
        self._gaze.show(view, n_options)
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._flasher.stop()
        self._chooser = AttentionChooser(self._question, self._present)
        self._seconds_read = 0.0
        self._attended_throughout = self._present

    def _weigh(self, evidence: Evidence) -> int | None:
        self._withheld += (
            (evidence.withheld - self._withheld) * evidence.seconds / _WITHHELD_SECONDS
        )
        # An option with no key is never lit, which would explain looking away all too well.
        evidence = replace(evidence, llr=evidence.llr * self._has_key)
        if not self._second_look:  # whose lights need not be under the gaze
            self._gaze.observe(evidence.llr)
        option = self._chooser.observe(evidence)
        if self._chooser.absent >= _SURELY_ABSENT:
            self._seconds_absent += evidence.seconds
            self._present = self._attended_throughout = False
        return option

    def _take(self, option: int) -> Chosen | None:
        """None if the patient is asked again."""
        chosen, look = Chosen(option, self._chooser.posterior), self._second_look
        by_place = not (isinstance(self.stimulus, Flashes) and self.stimulus.in_centre)
        doubtful = (
            by_place and self._gaze.may_rest_on(option) and is_weighty(self._question, option)
        )
        self._note_choice(option)
        if look and option != 0:
            self._go_back_from(look)
            return None
        insisting = option == self._refused == self._question.call
        if doubtful and not (look or insisting):
            self._second_look = SecondLook.at(chosen, self._asked[1], self._gaze.is_on_the_left)
            self._seconds_absent = 0.0
            self._put(SecondLook.question, self._second_look.view)
            return None
        self._gaze.chose(option)
        return look.chosen if look else chosen

    def _go_back_from(self, look: SecondLook) -> None:
        self._second_look, self._refused = None, look.chosen.option
        self._put(*self._asked)

    def _note_choice(self, option: int) -> None:
        """A choice is confirmed once a few more have followed it, and none has taken one back."""
        if option in self._question.takes_back:
            self._unconfirmed.clear()
        else:
            usable = self._attended_throughout
            self._unconfirmed.append(self._flasher.listener.trial(option) if usable else None)
        if len(self._unconfirmed) > _CHOICES_TO_CONFIRM and (trial := self._unconfirmed.popleft()):
            self.confirmed.append(trial)
        self.n_chosen += 1
        self._present = True
        self._flasher.stop()
