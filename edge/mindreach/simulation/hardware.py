"""Stand-ins for all of a device's hardware, on a virtual clock."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from gpiozero.pins.mock import MockFactory

from mindreach.apps.arm.runtime import ArmRuntime
from mindreach.clock import Clock
from mindreach.faults import Faults
from mindreach.headsets.absent import AbsentHeadset
from mindreach.headsets.headset import Headset
from mindreach.safety.voice import Speaker, Tone, Voice
from mindreach.service.hardware import Hardware
from mindreach.service.notify import Notifier
from mindreach.store.settings import Settings


class RecordedVoice:
    """Keeps what it is given to say."""

    def __init__(self) -> None:
        self.said: list[tuple[Speaker, str]] = []
        self.problem = self.degraded = ""
        self.audible = True
        self.busy = False
        self.tones: list[Tone] = []
        self.recordings: Mapping[str, Path] = {}

    def use(self, settings: Settings, recordings: Mapping[str, Path]) -> None:
        self.recordings = recordings

    def tone(self, tone: Tone) -> None:
        self.tones.append(tone)

    def say(self, words: str, speaker: Speaker, interrupt: bool = False) -> None:
        self.said.append((speaker, words))

    def step(self) -> None:
        """Its words take no time."""

    def close(self) -> None:
        """There is nothing to let go of."""


class SimulatedHardware(Hardware):
    """Mock pins and a recorded voice. Nothing that the settings name is ever opened."""

    threaded = False

    def __init__(self, clock: Clock, headset: Headset | None = None) -> None:
        super().__init__(clock)
        self.pin_factory = MockFactory()
        self.speech = RecordedVoice()
        self.marked: list[str] = []
        self.timers: list[tuple[float, Callable[[], None]]] = []
        """Each with the time that it is due. Only a hung daemon needs them to be run."""
        self._headset = headset

    def headset(self, settings: Settings) -> Headset:
        return self._headset or AbsentHeadset(settings.headset.electrodes, "There is no headset.")

    def voice(self, settings: Settings) -> Voice:
        return self.speech

    def arm(
        self, settings: Settings, stop_pressed: Callable[[], bool | None], faults: Faults
    ) -> ArmRuntime | None:
        return None

    def panel(self, settings: Settings) -> Any:
        return None

    def timer(self, seconds: float, work: Callable[[], None]) -> None:
        self.timers.append((self.clock.now() + seconds, work))

    def notifier(self) -> Notifier:
        return Notifier({})

    def markers(self, settings: Settings) -> Callable[[str], None]:
        return self.marked.append
