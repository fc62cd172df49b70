"""The carer's buttons and the patient's switches."""

import contextlib
import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mindreach.clock import Clock
from mindreach.events import Button, Press, Switch
from mindreach.store.settings import GpioSettings
from mindreach.ui.pins import board_factory, explaining_failure

_HOLD_SECONDS = 3.0
_BOUNCE_SECONDS = 0.03
_UNHEARD_SECONDS = 0.25
_STUCK_SECONDS = 10.0
_WHEN_HELD: dict[Press, Press] = {Button.SELECT: Button.SELECT_HELD, Button.STOP: Button.STOP_HELD}


@dataclass
class _Input:
    device: Any
    normally_closed: bool
    heard: bool = False
    """The press that is under way has been posted."""
    held: bool = False
    down_since: float | None = None

    @property
    def down(self) -> bool:
        return bool(self.device.is_pressed) != self.normally_closed


class Buttons:
    """Push buttons, each wired from its pin to ground, that post a press as they go down.

    ::

        buttons = Buttons(settings.gpio, controls.press, clock)
        buttons.poll()  # many times a second
        buttons.close()

    ``post`` is called from gpiozero's thread. ``poll`` times the holds, and posts any press that
    the thread has missed.
    """

    def __init__(
        self,
        settings: GpioSettings,
        post: Callable[[Press], None],
        clock: Clock,
        pin_factory: Any = None,
    ) -> None:
        self._post = post
        self._clock = clock
        self._inputs: dict[Press, _Input] = {}
        pins: dict[Press, int | None] = {
            Button.CALL: settings.call,
            Button.STOP: settings.stop,
            Button.SELECT: settings.select,
            Button.REHAB: settings.rehab,
            **{Switch(index): pin for index, pin in enumerate(settings.answers)},
        }
        with contextlib.ExitStack() as on_failure, explaining_failure():
            on_failure.callback(self.close)
            for press, pin in pins.items():
                if pin is not None:
                    normally_closed = press is Button.STOP and settings.stop_normally_closed
                    self._wire(press, pin, normally_closed, pin_factory or board_factory())
            on_failure.pop_all()

    def stop_pressed(self) -> bool | None:
        """None if there is no stop button, or it cannot be read."""
        return self._read(Button.STOP)

    def held_down(self) -> list[Button]:
        return [press for press in Button if self._read(press)]

    def switches_work(self, count: int) -> bool:
        """Whether the patient's ``count`` switches can be read, and none is stuck down."""
        for switch in map(Switch, range(count)):
            if self._read(switch) is None:
                return False
            since = self._inputs[switch].down_since
            if since is not None and self._clock.now() - since > _STUCK_SECONDS:
                return False
        return True

    def poll(self) -> None:
        now = self._clock.now()
        for press, given in self._inputs.items():
            if not self._read(press):
                given.heard = given.held = False
                given.down_since = None
            elif given.down_since is None:
                given.down_since = now
            elif not given.heard and now - given.down_since >= _UNHEARD_SECONDS:
                self._hear(press)
            elif not given.held and now - given.down_since >= _HOLD_SECONDS:
                given.held = True
                if press in _WHEN_HELD:
                    self._post(_WHEN_HELD[press])

    def close(self) -> None:
        inputs, self._inputs = self._inputs, {}
        for given in inputs.values():
            given.device.close()

    def _read(self, press: Press) -> bool | None:
        try:
            return self._inputs[press].down
        except Exception:  # each back end has error classes of its own
            return None

    def _hear(self, press: Press) -> None:
        try:
            self._inputs[press].heard = True
            self._post(press)
        except Exception:  # it would end the one thread that serves every button
            logging.exception("A press failed.")

    def _wire(self, press: Press, pin: int, normally_closed: bool, pin_factory: Any) -> None:
        import gpiozero

        device = gpiozero.Button(pin, bounce_time=_BOUNCE_SECONDS, pin_factory=pin_factory)
        given = self._inputs[press] = _Input(device, normally_closed)
        given.heard = given.held = given.down  # one that is down from the start was not pressed
        if normally_closed:
            device.when_released = lambda: self._hear(press)
        else:
            device.when_pressed = lambda: self._hear(press)
