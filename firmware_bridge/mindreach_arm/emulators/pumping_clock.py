"""Lets an emulator answer while a driver in the same thread waits for it."""

from collections.abc import Callable

from mindreach_arm.driver import Clock


class PumpingClock:
    """A clock that calls ``pump`` before and after every sleep."""

    def __init__(self, clock: Clock, pump: Callable[[], None]) -> None:
        self.now = clock.now
        self._clock = clock
        self._pump = pump

    def sleep(self, seconds: float) -> None:
        self._pump()
        self._clock.sleep(seconds)
        self._pump()
