"""gpiozero on a Jetson, whose 40-pin header is laid out as a Pi's. It has no pull-ups to switch
on, so each button needs a 10 kΩ resistor to 3.3 V."""

import time
from typing import Any

from gpiozero.pins.pi import PiFactory, PiPin

_PI_3B = 0xA02082


class JetsonFactory(PiFactory):
    """A gpiozero pin factory over NVIDIA's ``Jetson.GPIO`` module."""

    def __init__(self, gpio: Any) -> None:
        super().__init__()
        self.gpio, self.pin_class = gpio, JetsonPin
        gpio.setmode(gpio.BCM)

    def _get_revision(self) -> int:
        return _PI_3B

    def ticks(self) -> float:
        return time.monotonic()

    def ticks_diff(self, later: float, earlier: float) -> float:
        return later - earlier


class JetsonPin(PiPin):
    def __init__(self, factory: JetsonFactory, info: Any) -> None:
        super().__init__(factory, info)
        self._gpio, self._pull, self._edges = factory.gpio, "floating", "both"
        self._bounce: float | None = None
        self._set_function("input")

    def close(self) -> None:
        self.when_changed = None
        self._gpio.cleanup(self._number)

    def _get_function(self) -> str:
        return self._function

    def _set_function(self, function: str) -> None:
        self._function = function
        self._gpio.setup(self._number, self._gpio.OUT if function == "output" else self._gpio.IN)

    def _get_state(self) -> int:
        return int(self._gpio.input(self._number))

    def _set_state(self, state: float) -> None:
        self._gpio.output(self._number, int(bool(state)))

    def _get_pull(self) -> str:
        return self._pull

    def _set_pull(self, pull: str) -> None:
        self._pull = pull

    def _get_bounce(self) -> float | None:
        return self._bounce

    def _set_bounce(self, bounce: float | None) -> None:
        self._bounce = bounce

    def _get_edges(self) -> str:
        return self._edges

    def _set_edges(self, edges: str) -> None:
        self._edges = edges

    def _enable_event_detect(self) -> None:
        def changed(channel: int) -> None:
            self._call_when_changed(self.factory.ticks(), self.state)

        milliseconds = round(1000 * (self._bounce or 0.001))
        self._gpio.add_event_detect(self._number, self._gpio.BOTH, changed, milliseconds)

    def _disable_event_detect(self) -> None:
        self._gpio.remove_event_detect(self._number)
