"""The real daemon, wired to a simulated patient through an emulated Cyton on a pty."""

import contextlib
from collections.abc import Callable
from typing import Any

from mindreach.apps.arm.locator import ObjectLocator
from mindreach.apps.arm.runtime import ArmRuntime
from mindreach.apps.session import Start
from mindreach.clock import Clock
from mindreach.daemon import Daemon, Parts
from mindreach.headsets.cyton import Cyton
from mindreach.scene import Key, Scene
from mindreach.simulation.arm_bench import BOWL, CUP, MAT, ArmBench
from mindreach.simulation.cyton_emulator import CytonEmulator
from mindreach.simulation.eeg import SimulatedEeg
from mindreach.simulation.patient import SimulatedPatient
from mindreach.store.bundle import base_model_path, load_bundle
from mindreach.store.device import DeviceStore
from mindreach.store.settings import Settings
from mindreach.store.workspace import Place, Workspace
from mindreach.ui.buttons import Buttons
from mindreach.ui.channel import DisplayChannel
from mindreach.ui.speech import Speech


class Rig:
    def __init__(
        self,
        settings: Settings,
        clock: Clock,
        wants: Callable[[Scene], Key | None],
        seed: int = 0,
        banner: str = "",
        start: Start = Start.USUAL,
        pin_factory: Any = None,
        arm: bool = False,
        announce: Callable[[str], None] | None = None,
    ) -> None:
        electrodes, self.link, self.clock = settings.headset.electrodes, DisplayChannel(), clock
        self._stack = contextlib.ExitStack()
        daisy = len(electrodes) > 8
        sfreq = 125 if daisy else 250
        self.eeg = SimulatedEeg(electrodes, sfreq, seed)
        self.patient = SimulatedPatient(self.eeg, sfreq, lambda: self.link.scene, wants)
        self.board = self._own(CytonEmulator(lambda n: self.patient.read(n), clock, daisy))
        self.headset = self._own(Cyton(self.board.port, electrodes, clock))
        self.store = DeviceStore(settings.patient.folder).patient()
        self.speech = self._own(Speech(settings.speech))
        buttons = self._own(Buttons(settings.gpio, self.link.presses.put, pin_factory))
        # The demo has no pins, so its carer's stop button is the keyboard's.
        stop_pressed = buttons.stop_pressed if pin_factory else lambda: False
        self.arm: ArmBench | None = self._own(ArmBench(clock, stop_pressed)) if arm else None
        self.desk = self._own(_desk(self.arm, settings)) if self.arm else None
        parts = Parts(
            settings, self.headset, self.store, load_bundle(base_model_path()),
            self.store.load_profile(), self.link,
            buttons,
            self.speech, clock, banner, seed, announce, arm=self.desk, in_background=False,
        )  # fmt: skip
        self.daemon = Daemon(parts, start)

    def pump(self) -> None:
        """Lets the emulated devices catch up with the clock."""
        self.board.pump()
        if self.arm:
            self.arm.arm.pump()

    def close(self) -> None:
        self._stack.close()

    def _own(self, device: Any) -> Any:
        return self._stack.enter_context(contextlib.closing(device))


def _desk(bench: ArmBench, settings: Settings) -> ArmRuntime:
    places = {
        "Cup": Place(kind="object", point=CUP),
        "Bowl": Place(kind="vessel", point=BOWL),
        "Mat": Place(kind="place", point=MAT),
    }
    sight = ObjectLocator(settings.arm, Workspace(places=places), None, bench.clock)
    return ArmRuntime(bench.controller, bench.guard, sight, threaded=False)
