"""Plays a recording to the real device while it sleeps, and counts what that sets off."""

import contextlib
import tempfile
from dataclasses import astuple, dataclass

from mindreach.apps.app import SLEEP, Mode
from mindreach.apps.table import Start
from mindreach.clock import VirtualClock
from mindreach.events import Button
from mindreach.headsets.replay import Replay
from mindreach.recordings.recording import Recording
from mindreach.service.assembly import Options, assemble
from mindreach.signal.settings import HOPS_PER_SECOND
from mindreach.simulation.hardware import SimulatedHardware
from mindreach.store.bundle import Bundle
from mindreach.store.settings import Settings
from mindreach.store.settings_fallback import LoadedSettings


@dataclass
class Night:
    seconds: float = 0.0
    calls: int = 0
    prompted: int = 0
    """How often the call's prompts began."""
    wakings: int = 0

    def __add__(self, other: "Night") -> "Night":
        return Night(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


def replay_to_sleeping_device(bundle: Bundle, recording: Recording, seed: int) -> Night:
    """A carer answers each call at once. A device that is woken is left to doze off by itself."""
    clock, night = VirtualClock(), Night(recording.seconds)
    headset = Replay(recording, clock)
    with tempfile.TemporaryDirectory() as folder:
        given = {"patient": {"folder": folder}, "flicker": {"seizure_warning_acknowledged": True}}
        device = assemble(
            LoadedSettings(Settings.model_validate(given)),
            SimulatedHardware(clock, headset),
            Options(Start.USUAL, bundle, seed=seed),
        )
        with contextlib.closing(device):
            session = device.context.session
            device.channel.has_screen, device.channel.flicker_refusal = True, None
            session.open(SLEEP)
            while not headset.finished:
                was_asleep, was_prompting = session.app.mode is Mode.ASLEEP, session.prompting
                clock.sleep(1 / HOPS_PER_SECOND)
                device.step()
                night.prompted += session.prompting and not was_prompting
                night.wakings += was_asleep and session.app.mode is not Mode.ASLEEP
                if device.channel.scene.calling:
                    night.calls += 1
                    device.channel.press(Button.SELECT)
    return night
