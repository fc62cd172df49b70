"""An emulated SO-101 on a pty, with a cup and a bowl on its table."""

from collections.abc import Callable, Sequence

import numpy as np

from mindreach.clock import Clock
from mindreach_arm.controller import Controller
from mindreach_arm.emulators.pumping_clock import PumpingClock
from mindreach_arm.emulators.so101 import So101Emulator
from mindreach_arm.emulators.table import Table, Thing
from mindreach_arm.geometry import SO_101
from mindreach_arm.guard import Box, Guard
from mindreach_arm.so101 import So101

# In millimetres.
CUP = (330.0, 150.0, 50.0)
BOWL = (370.0, 0.0, 50.0)
MAT = (330.0, -130.0, 50.0)
PATIENT: Box = ((-300.0, -900.0, 0.0), (500.0, -300.0, 700.0))
_PARKED = (320.0, 0.0, 200.0)


class ArmBench:
    def __init__(
        self,
        clock: Clock,
        stop_pressed: Callable[[], bool | None] = lambda: False,
        keep_out: Sequence[Box] = (PATIENT,),
        start: Sequence[float] = _PARKED,
        seed: int = 0,
    ) -> None:
        things = {"Cup": Thing(np.array(CUP), liquid=1.0), "Bowl": Thing(np.array(BOWL), radius=70)}
        self.table = Table(SO_101, keep_out, things)
        self.arm = So101Emulator(clock, self.table, SO_101.solve(np.array(start)), seed)
        self.clock = PumpingClock(clock, self.arm.pump)
        self._stop_pressed, self._keep_out = stop_pressed, keep_out
        self.start_host()

    def start_host(self, stop_pressed: Callable[[], bool | None] | None = None) -> None:
        """A new driver, guard and controller, as after a restart. The arm stays as it is."""
        self._stop_pressed = stop_pressed or self._stop_pressed
        self.driver = So101(self.arm.wire.port, self.arm.calibration, self.clock)
        self.guard = Guard(self.driver.geometry, self._keep_out)
        self.controller = Controller(self.driver, self.guard, self.clock, self._stop_pressed)

    def close(self) -> None:
        self.driver.close()
        self.arm.close()
