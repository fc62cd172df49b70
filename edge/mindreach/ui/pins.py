"""GPIO through gpiozero, on a Pi or a Jetson."""

import contextlib
import importlib
import importlib.util
import threading
from collections.abc import Iterator
from functools import cache
from typing import Any

from mindreach.errors import DeviceError


class OutputPin:
    """A lamp, the buzzer or the trigger: low until it is set, and low again once closed.

    Wire a lamp through 330 ohms to ground, and anything else through a transistor or optocoupler.
    With no ``number`` it does nothing. Safe in any thread.
    """

    def __init__(self, number: int | None = None, pin_factory: Any = None) -> None:
        self._device: Any = None
        self._lock = threading.Lock()
        self._on = False
        if number is not None:
            import gpiozero

            with explaining_failure():
                factory = pin_factory or board_factory()
                self._device = gpiozero.DigitalOutputDevice(number, pin_factory=factory)

    @property
    def wired(self) -> bool:
        return self._device is not None

    def set(self, on: bool) -> None:
        with self._lock:
            if self._device and on != self._on:
                self._device.value = self._on = on

    def close(self) -> None:
        with self._lock:
            device, self._device = self._device, None
        if device:
            device.off()
            device.close()


@cache
def board_factory() -> Any:
    """None lets gpiozero choose, as it can on a Pi."""
    if not importlib.util.find_spec("Jetson"):
        return None
    from mindreach.ui.jetson_pins import JetsonFactory

    return JetsonFactory(importlib.import_module("Jetson.GPIO"))


@contextlib.contextmanager
def explaining_failure() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each back end has error classes of its own
        raise DeviceError(
            f"The pins cannot be used ({error}). Install lgpio and add this account to "
            "the gpio group, or remove [gpio] from the settings."
        ) from None
