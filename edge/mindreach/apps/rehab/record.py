"""One exercise's decoder, its entry in the history, and what is learned from it."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from mindreach.apps.feature import Context
from mindreach.apps.rehab import learning
from mindreach.apps.rehab.rhythms import measure_rhythms
from mindreach.errors import MindreachError
from mindreach.recordings.recording import Recording
from mindreach.store.bundle import Bundle
from mindreach.store.history import History, RehabSession, Trial
from mindreach.store.protocol import Protocol
from mindreach.store.rhythms import Rhythms

_PREPARE_SECONDS = 55.0
_REVIEW_SECONDS = 600.0


@dataclass(frozen=True)
class _Review:
    words: str
    rhythms: Rhythms | None = None
    better: Bundle | None = None


class ExerciseRecord:
    """One for each session. A disk that fails stops the record, and nothing else."""

    def __init__(self, context: Context, protocol: Protocol, note: str) -> None:
        self.protocol = protocol
        self.decoder: Bundle | None = None
        """Once ``prepare`` has found or fitted one."""
        self.begun = False
        self._context = context
        self._note = note
        self._base = context.profiles.base
        self._path = learning.path_for(context.store, context.profiles.profile, protocol.classes)
        self._history = History(context.store.folder)
        self._number: int | None = None
        self._trials: list[Trial] = []

    def prepare(self, otherwise: Callable[[str], None]) -> None:
        context = self._context
        find = partial(
            learning.decoder_for,
            context.store,
            context.profiles.profile,
            self._base,
            self.protocol.classes,
            context.eeg.headset.ch_names,
        )

        def use(decoder: Bundle) -> None:
            self.decoder = decoder

        context.supervisor.start("Preparing the exercise", find, _PREPARE_SECONDS, use, otherwise)

    def begin(self, t: float) -> None:
        assert self.decoder is not None
        self.begun = True
        session = RehabSession(
            time.strftime("%Y-%m-%d %H:%M"),
            self.protocol.model_dump(),
            self._note,
            learning.describe(self.decoder),
            self._context.start_recording(t, "rehab"),
        )
        self._number = self._history.begin(session)

    def add(self, trial: Trial) -> None:
        self._trials.append(trial)
        self._keep(self._history.add, trial)

    def end(self, outcome: str, then: Callable[[], None]) -> None:
        """``then`` is called once the session has been reviewed, however that went."""
        recording = self._context.eeg.finish_recording()
        self._keep(self._history.end, outcome)

        def conclude(review: _Review) -> None:
            self._conclude(review)
            then()

        self._context.supervisor.start(
            "The exercise's review",
            partial(self._review, recording),
            _REVIEW_SECONDS,
            conclude,
            lambda reason: conclude(_Review(reason)),
        )

    def _review(self, recording: Recording) -> _Review:
        assert self.decoder is not None
        rhythms = measure_rhythms(recording, self._trials, self.protocol.timing.cue)
        try:
            better, words = learning.improve(
                self.decoder, recording, self._context.store, self._base
            )
        except Exception:  # the rhythms are worth keeping whatever went wrong
            logging.exception("No profile could be fitted to the exercise.")
            return _Review("No new profile could be fitted, so the old one stays.", rhythms)
        return _Review(words, rhythms, better)

    def _conclude(self, review: _Review) -> None:
        if review.better and self.decoder:
            try:
                learning.adopt(review.better, self.decoder, self._path)
                self._context.profiles.reload()
            except MindreachError as error:
                review = replace(review, words=str(error))
        self._keep(self._history.annotate, review.words, review.rhythms)

    def _keep(self, write: Callable[..., None], *values: object) -> None:
        if self._number is not None:
            with self._context.faults.telling():
                write(self._number, *values)
