"""Runs the device's threads and slow jobs, each with a deadline, so that none can fail unseen."""

import contextlib
import logging
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, TypeVar

from mindreach.clock import Clock
from mindreach.errors import MindreachError
from mindreach.faults import Faults, Part

Result = TypeVar("Result")

_BACKGROUND_NICENESS = 10
_CLOSE_SECONDS = 10.0


def _nothing() -> None:
    """The default for a callback that is not wanted."""


@dataclass
class _Watch:
    """Something that must keep making progress."""

    part: Part
    progress: Callable[[], int]
    deadline_seconds: float
    on_failure: Callable[[], None]
    seen: int
    seen_at: float
    failed: bool = False


@dataclass
class _Loop:
    part: Part
    tick: Callable[[], None]
    on_failure: Callable[[], None]
    finish: Callable[[], None] | None
    thread: threading.Thread | None = None
    n_ticks: int = 0
    """Those that ended well."""
    crashing: bool = False

    def run_once(self) -> None:
        try:
            self.tick()
        except Exception:
            if not self.crashing:
                logging.exception("%s failed.", self.part.value)
                self.crashing = True
            self.on_failure()
        else:
            self.n_ticks += 1
            self.crashing = False


@dataclass(frozen=True)
class _Job:
    name: str
    future: Future[Any]
    due: float
    then: Callable[[Any], None]
    otherwise: Callable[[str], None]


def give_way() -> None:
    """Lowers this thread's priority, so that a frame never waits for its core."""
    if sys.platform == "linux":  # elsewhere it would be the whole process's
        with contextlib.suppress(OSError):
            os.nice(_BACKGROUND_NICENESS)


class Supervisor:
    """Without ``threaded``, as on a virtual clock, all the work is done in the caller's thread."""

    def __init__(self, clock: Clock, faults: Faults, threaded: bool) -> None:
        self._clock = clock
        self._faults = faults
        self._threaded = threaded
        self._closing = threading.Event()
        self._watches: list[_Watch] = []
        self._loops: list[_Loop] = []
        self._jobs: list[_Job] = []

    def watch(
        self,
        part: Part,
        progress: Callable[[], int],
        deadline_seconds: float,
        on_failure: Callable[[], None] = _nothing,
    ) -> None:
        """``part`` is at fault for as long as ``progress`` has stood still past the deadline."""
        now = self._clock.now()
        self._watches.append(_Watch(part, progress, deadline_seconds, on_failure, progress(), now))

    def repeat(
        self,
        part: Part,
        tick: Callable[[], None],
        pause: float | Callable[[], None],
        deadline_seconds: float,
        on_failure: Callable[[], None] = _nothing,
        finish: Callable[[], None] | None = None,
    ) -> None:
        """Calls ``tick`` in a thread until closing, and carries on after an exception.

        ``pause`` is the seconds between ticks, or a function that waits. ``on_failure`` is called
        on each exception and when the deadline passes. Closing waits for ``finish``.
        """
        loop = _Loop(part, tick, on_failure, finish)
        self._loops.append(loop)
        self.watch(part, lambda: loop.n_ticks, deadline_seconds, on_failure)
        if self._threaded:
            loop.thread = threading.Thread(
                target=self._run, args=(loop, pause), name=part.name.lower(), daemon=True
            )
            loop.thread.start()

    def start(
        self,
        name: str,
        work: Callable[[], Result],
        deadline_seconds: float,
        then: Callable[[Result], None],
        otherwise: Callable[[str], None],
    ) -> None:
        """Does ``work`` once. ``step`` calls ``then`` with its result, or ``otherwise`` with why
        there is none. A result that comes after the deadline is dropped."""
        future: Future[Result] = Future()

        def run() -> None:
            if self._threaded:
                give_way()
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)

        self._jobs.append(_Job(name, future, self._clock.now() + deadline_seconds, then, otherwise))
        if self._threaded:
            threading.Thread(target=run, name=name, daemon=True).start()
        else:
            run()

    def step(self) -> None:
        for loop in self._loops:
            if loop.thread is None:
                loop.run_once()
        now = self._clock.now()
        for watch in self._watches:
            self._check(watch, now)
        for job in [job for job in self._jobs if job.future.done() or now > job.due]:
            self._jobs.remove(job)
            _conclude(job)

    def close(self) -> None:
        self._closing.set()
        for loop in self._loops:
            if loop.finish and loop.thread:
                loop.thread.join(_CLOSE_SECONDS)
            elif loop.finish:
                loop.finish()

    def _run(self, loop: _Loop, pause: float | Callable[[], None]) -> None:
        while not self._closing.is_set():
            loop.run_once()
            if callable(pause):
                pause()
            else:
                self._closing.wait(pause)
        if loop.finish:
            loop.finish()

    def _check(self, watch: _Watch, now: float) -> None:
        if (progress := watch.progress()) != watch.seen:
            watch.seen, watch.seen_at = progress, now
        crashing = any(loop.crashing for loop in self._loops if loop.part is watch.part)
        failed = crashing or now - watch.seen_at > watch.deadline_seconds
        if failed == watch.failed:
            return
        watch.failed = failed
        words = f"{watch.part.value} has stopped working. If this stays, restart the device."
        self._faults.set(watch.part, words if failed else "")
        if failed:
            watch.on_failure()


def _conclude(job: _Job) -> None:
    if not job.future.done():
        job.otherwise(f"{job.name} took too long. Restart the device.")
    elif (error := job.future.exception()) is None:
        job.then(job.future.result())
    elif isinstance(error, MindreachError):
        job.otherwise(str(error))
    else:
        logging.error("%s failed.", job.name, exc_info=error)
        job.otherwise(f"{job.name} failed. Show the technician the log.")
