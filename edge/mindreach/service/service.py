"""What an appliance does between the daemon's steps: watchdog, commands and model changes."""

import contextlib
import json
from typing import Any

from mindreach.clock import Clock
from mindreach.daemon import Daemon
from mindreach.errors import MindreachError
from mindreach.service import updates
from mindreach.service.control import ControlServer
from mindreach.service.notify import Notifier
from mindreach.service.stick import StickWatcher
from mindreach.store.device import DeviceStore
from mindreach.store.protocol import Protocol
from mindreach.ui.channel import DisplayChannel

PRESSES = ("call", "stop", "wake", "calibrate", "pause", "resume", "end")
_PROVING_SECONDS, _OUTCOME_SECONDS = 60.0, 60.0


class Service:
    def __init__(
        self,
        daemon: Daemon,
        device: DeviceStore,
        link: DisplayChannel,
        clock: Clock,
        notifier: Notifier,
        control: ControlServer | None = None,
        sticks: StickWatcher | None = None,
    ) -> None:
        self._daemon, self._device, self._link, self._clock = daemon, device, link, clock
        self._notifier, self._control, self._sticks = notifier, control, sticks
        self._ready = self._reload_wanted = False
        self._proven_at: float | None = clock.now() + _PROVING_SECONDS

    def tick(self) -> None:
        if not self._ready:
            self._notifier.send("READY=1")
            self._ready = True
        # A restart would silence a call, so a dead screen waits until it has been answered.
        self._notifier.feed(
            self._clock.now(), None if self._link.scene.calling else self._link.frames_shown
        )
        if self._control:
            self._control.serve(self._answer)
        while self._sticks and not self._sticks.news.empty():
            words, changed = self._sticks.news.get()
            self._daemon.tell(words, _OUTCOME_SECONDS)
            self._reload_wanted |= changed
        if self._reload_wanted and self._daemon.idle:
            self._reload()
        if self._proven_at is not None and self._clock.now() >= self._proven_at:
            self._note_proven()

    def stopped_cleanly(self) -> None:
        """A technician's restart is not held against a new model."""
        with contextlib.suppress(MindreachError, OSError):
            if starts := self._device.state().unproven_starts:
                with self._device.changing() as state:
                    state.unproven_starts = starts - 1

    def _answer(self, request: str) -> dict[str, Any]:
        if request in PRESSES:
            self._link.presses.put(f"remote {request}")
        if request.startswith("rehab "):
            return {"refused": self._start_exercise(request.removeprefix("rehab "))}
        self._reload_wanted |= request == "reload"
        return self._daemon.status() | {"update_waiting": self._reload_wanted}

    def _start_exercise(self, request: str) -> str:
        try:
            given = json.loads(request)
            protocol = given["protocol"] and Protocol.model_validate(given["protocol"])
            return self._daemon.start_exercise(protocol, str(given["note"]))
        except (ValueError, KeyError, TypeError):
            return "The device did not understand that. Restart it."

    def _reload(self) -> None:
        self._reload_wanted = False
        try:
            base, message = updates.load_or_roll_back(self._device)
            self._daemon.use(base, self._device.patient().load_profile())
            self._proven_at = self._clock.now() + _PROVING_SECONDS
        except MindreachError as error:
            message = str(error)
        self._daemon.tell(message, _OUTCOME_SECONDS)

    def _note_proven(self) -> None:
        self._proven_at = None
        with contextlib.suppress(MindreachError, OSError):
            if self._device.state().unproven_starts and not self._reload_wanted:
                with self._device.changing() as state:
                    state.unproven_starts = None
