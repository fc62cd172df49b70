"""The daemon's side of an exercise: its decoder, its record, its output and what is learned."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, replace
from typing import Any

from mindreach.apps import actions
from mindreach.apps.rehab import learning
from mindreach.apps.rehab.output import Output
from mindreach.background import start_work
from mindreach.errors import MindreachError
from mindreach.recordings.recording import Recording
from mindreach.store.bundle import Bundle
from mindreach.store.history import History, RehabSession, Trial
from mindreach.store.patient import PatientStore
from mindreach.store.protocol import Protocol


@dataclass(frozen=True)
class _Review:
    rhythms: dict[str, Any] | None
    better: Bundle | None
    words: str


class Coach:
    """One for each session. A disk that fails stops the record, and nothing else."""

    def __init__(
        self,
        protocol: Protocol,
        note: str,
        store: PatientStore,
        output: Output,
        tell: Callable[[str], None],
        in_background: bool,
    ) -> None:
        self.decoder: Bundle | None = None
        self._protocol, self._note, self._store, self._output = protocol, note, store, output
        self._tell, self._in_background = tell, in_background
        self._history = History(store.folder)
        self._number: int | None = None
        self._trials: list[Trial] = []
        self._review: Future[_Review] | None = None

    def prepare(self, profile: Bundle | None, base: Bundle, ch_names: tuple[str, ...]) -> None:
        classes, self._base = self._protocol.classes, base
        self._path = learning.path_for(self._store, profile, classes)

        def work() -> None:
            self.decoder = learning.decoder_for(self._store, profile, base, classes, ch_names)

        start_work(work, self._in_background)

    def begin(self, recording: str) -> None:
        assert self.decoder is not None
        session = RehabSession(
            time.strftime("%Y-%m-%d %H:%M"), self._protocol.model_dump(), self._note,
            learning.describe(self.decoder), recording,
        )  # fmt: skip
        try:
            self._number = self._history.begin(session)
        except MindreachError as error:
            self._tell(str(error))

    def act(self, action: actions.Action) -> None:
        match action:
            case actions.KeepTrial(trial):
                self._trials.append(trial)
                self._keep(self._history.add, trial)
            case actions.AllowOutput(True):
                usable = bool(self.decoder and self.decoder.may_drive_arm)
                self._tell(self._output.allow(self._protocol.feedback, usable))
            case actions.AllowOutput(False):
                self._output.forbid()
            case actions.Respond():
                self._tell(self._output.respond(self._protocol.feedback))

    def end(self, outcome: str, recording: Recording) -> None:
        self._keep(self._history.end, outcome)
        self._review = start_work(lambda: self._look_back(recording), self._in_background)

    @property
    def reviewed(self) -> bool:
        return self._review is not None and self._review.done()

    def conclude(self, profile: Bundle | None) -> Bundle | None:
        """Stores the review. Gives the typing profile, if that is what was improved."""
        assert self._review is not None and self.decoder is not None
        review, for_typing = self._review.result(), self._path == self._store.profile_path
        better, words = review.better, review.words
        if better and for_typing and profile is not self.decoder:
            better, words = None, "The patient was calibrated again, and that profile stays."
        try:
            if better:
                learning.adopt(better, self.decoder, self._path)
        except MindreachError as error:
            better, words = None, str(error)
        self._keep(self._history.annotate, words, review.rhythms)
        return better if for_typing else None

    def _look_back(self, recording: Recording) -> _Review:
        from mindreach.apps.rehab.rhythms import measure_rhythms

        assert self.decoder is not None
        review = _Review(None, None, "No new profile could be fitted, so the old one stays.")
        try:
            rhythms = measure_rhythms(recording, self._trials, self._protocol.timing.cue)
            review = replace(review, rhythms=rhythms)
            review = _Review(
                rhythms, *learning.improve(self.decoder, recording, self._store, self._base)
            )
        except Exception:  # the patient must get their speller back whatever went wrong
            logging.exception("The exercise could not be reviewed.")
        return review

    def _keep(self, write: Callable[..., None], *values: object) -> None:
        try:
            if self._number is not None:
                write(self._number, *values)
        except MindreachError as error:
            self._tell(str(error))
