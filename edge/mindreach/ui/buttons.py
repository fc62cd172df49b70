"""Buttons, lights and the buzzer. Buttons connect their pin to ground."""

import contextlib
import importlib.util
from collections.abc import Callable
from functools import partial
from typing import Any

from mindreach.errors import DeviceError
from mindreach.store.settings import GpioSettings

_HOLD_SECONDS = 3.0
_BOUNCE_SECONDS = 0.03


class Buttons:
    """``post`` is given each press, from gpiozero's thread. ``pin_factory`` is for tests."""

    def __init__(
        self, settings: GpioSettings, post: Callable[[str], None], pin_factory: Any = None
    ) -> None:
        self._post = post
        self.on_stop: Callable[[], None] = lambda: None
        """Called at once, without waiting for the daemon."""
        self.trigger_blocked = False
        """Set by Stop and Call, which the daemon may not have heard of yet."""
        self._devices = contextlib.ExitStack()
        self._outputs: dict[str, Any] = {}
        self._inputs: dict[int | None, Any] = {}
        self._settings = settings
        if settings.pins:
            self._wire(settings, pin_factory)

    def show(self, ready: bool, fault: bool) -> None:
        self._set("ready", ready)
        self._set("fault", fault)

    def stop_pressed(self) -> bool | None:
        """None if there is no stop button, or it cannot be read."""
        try:
            closed = bool(self._inputs[self._settings.stop].is_pressed)
        except Exception:  # each back end has error classes of its own
            return None
        return closed != self._settings.stop_normally_closed

    def held_down(self) -> list[str]:
        pins = {"select": self._settings.select, "call": self._settings.call}
        held = [
            name for name, pin in pins.items() if pin is not None and self._inputs[pin].is_pressed
        ]
        return ["stop"] * bool(self.stop_pressed()) + held

    @property
    def has_trigger(self) -> bool:
        return "trigger" in self._outputs

    def trigger(self, on: bool) -> None:
        self._set("trigger", on and not self.trigger_blocked)

    def _stop(self) -> None:
        self.trigger_blocked = True
        self.trigger(False)
        self.on_stop()
        self._post("stop")

    def buzz(self, on: bool) -> None:
        self._set("buzzer", on)

    def close(self) -> None:
        self.trigger(False)
        self._outputs = {}
        self._devices.close()

    def _set(self, name: str, on: bool) -> None:
        if name in self._outputs and self._outputs[name].value != on:
            self._outputs[name].value = on

    def _call(self) -> None:
        # The buzzer does not wait for the daemon, which may be the very thing that has failed.
        self.buzz(True)
        self.trigger_blocked = True
        self.trigger(False)
        self._post("call")

    def _wire(self, settings: GpioSettings, pin_factory: Any) -> None:
        import gpiozero

        def button(pin: int | None, pressed: Callable[[], None], held: str | None = None) -> None:
            if pin is not None:
                device = gpiozero.Button(
                    pin,
                    bounce_time=_BOUNCE_SECONDS,
                    hold_time=_HOLD_SECONDS,
                    pin_factory=pin_factory,
                )
                self._inputs[pin] = self._devices.enter_context(device)
                device.when_pressed = lambda: pressed()
                if held:
                    device.when_held = lambda: self._post(held)

        try:
            if pin_factory is None and importlib.util.find_spec("Jetson"):
                from mindreach.ui.jetson_pins import JetsonFactory

                pin_factory = JetsonFactory(importlib.import_module("Jetson.GPIO"))
            for name in ("buzzer", "ready", "fault", "trigger"):
                if (pin := getattr(settings, name)) is not None:
                    output = gpiozero.DigitalOutputDevice(pin, pin_factory=pin_factory)
                    self._outputs[name] = self._devices.enter_context(output)
            button(settings.call, self._call)
            button(settings.stop, self._stop)
            if settings.stop is not None and settings.stop_normally_closed:
                switch = self._inputs[settings.stop]
                switch.when_released, switch.when_pressed = switch.when_pressed, lambda: None
            button(settings.select, partial(self._post, "select"), held="calibrate")
            button(settings.rehab, partial(self._post, "rehab"))
            for answer, pin in enumerate(settings.answers):
                button(pin, partial(self._post, str(answer)))
        except Exception as error:  # each back end has error classes of its own
            self.close()
            raise DeviceError(
                f"The buttons cannot be used ({error}). Install lgpio and add this account to "
                "the gpio group, or remove [gpio] from the settings."
            ) from None
