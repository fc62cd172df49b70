"""A simulated patient's day, and the carer at their bed, for trying the console."""

import math
from collections.abc import Callable
from itertools import cycle

from mindreach.apps.phones.feature import PhonesFeature
from mindreach.apps.phones.pairing import Pairing
from mindreach.apps.phones.question import QuestionFromAfar
from mindreach.events import Button
from mindreach.safety.voice import Speaker
from mindreach.scene import Key, Scene
from mindreach.simulation.rig import Rig
from mindreach.simulation.typist import WAYS_BACK, with_id

_REST_SECONDS = 45.0
_WALK_SECONDS = 8.0
_READ_SECONDS = 2.0
_URGENT_EVERY = 3


class Household:
    """The patient says a phrase now and then, and every third one calls for help. They answer a
    phone's questions Yes and No in turn. A carer who is coming arrives, and presses Select."""

    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell = tell
        self._answers = cycle(("yes", "no"))
        self._question: QuestionFromAfar | None = None
        self._wanted: list[str] = []
        """Keys' ids, the best first."""
        self._answer = ""
        self._n_phrases = 0
        self._rest_until = -math.inf
        self._select_at: float | None = None
        self._pairing: Pairing | None = None
        self._was_calling = False

    def wants(self, scene: Scene) -> Key | None:
        return with_id(scene, *self._wanted)

    def step(self, rig: Rig) -> None:
        self._hear(rig)
        self._play_patient(rig)
        self._play_carer(rig)

    def _hear(self, rig: Rig) -> None:
        said = rig.hardware.speech.said
        for speaker, words in said:
            if speaker is Speaker.PATIENT:
                self._n_phrases += rig.daemon.session.app is not self._question
                self._rest_until = rig.clock.now() + _REST_SECONDS
                self._tell(f'The patient says: "{words}"')
            elif speaker is Speaker.DEVICE:
                self._tell(f'The device says: "{words}"')
        said.clear()
        if rig.scene.calling and not self._was_calling:
            self._tell("The device calls for help.")
        self._was_calling = bool(rig.scene.calling)

    def _play_patient(self, rig: Rig) -> None:
        app = rig.daemon.session.app
        if isinstance(app, QuestionFromAfar):
            if app is not self._question:
                self._question, self._answer = app, next(self._answers)
            self._wanted = [] if app.answer else [self._answer]
        elif rig.scene.calling or rig.clock.now() < self._rest_until:
            self._wanted = []
        else:
            is_urgent = self._n_phrases % _URGENT_EVERY == _URGENT_EVERY - 1
            phrases = [p for p in rig.context.personal.phrases if not p.page]
            phrases = [p for p in phrases if p.urgent == is_urgent] or phrases
            # The latest that a carer has added comes first.
            chosen = phrases[-1 - self._n_phrases % len(phrases)].text if phrases else ""
            self._wanted = [f"phrase:{chosen}", "next_page", "phrases", *WAYS_BACK]

    def _play_carer(self, rig: Rig) -> None:
        app, now = rig.daemon.session.app, rig.clock.now()
        phones = rig.context.feature(PhonesFeature)
        if phones.pairing and phones.pairing is not self._pairing:
            self._pairing = phones.pairing
            self._tell(f"To pair a browser, open {self._pairing.link}")
        has_paired = isinstance(app, Pairing) and not app.is_open
        if not (has_paired or phones.coming):
            self._select_at = None
        elif self._select_at is None:
            self._select_at = now + (_READ_SECONDS if has_paired else _WALK_SECONDS)
        elif now >= self._select_at:
            self._tell("The carer presses Select.")
            rig.channel.press(Button.SELECT)
            self._select_at, self._rest_until = math.inf, now + (0 if has_paired else _REST_SECONDS)
