"""Tells the world how things stand: the screen, the two lights, and LSL's markers."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from mindreach.apps.feature import Context
from mindreach.safety.lifeline import Lifeline
from mindreach.scene import Scene
from mindreach.selection.dialogue import Dialogue
from mindreach.ui.channel import DisplayChannel
from mindreach.ui.pins import OutputPin

_TURN_SECONDS = 4
_OFF_DEVICE = "The patient is off the device, so there is no alert. Select ends this."


@dataclass(frozen=True)
class Publisher:
    """Adds the device's own faults and the latches to the session's scene, and sends it out."""

    context: Context
    channel: DisplayChannel
    ready_lamp: OutputPin
    fault_lamp: OutputPin
    mark: Callable[[str], None]
    """Given each command and cue."""
    banner: str

    @property
    def flicker_refusal(self) -> str:
        """Why the screen is not flashing what the scene asks for."""
        return (self.channel.flicker_refusal or "") if self.channel.scene.flashes else ""

    @property
    def is_seen(self) -> bool:
        return not (self.flicker_refusal or self.context.faults.screen_is_broken)

    def publish(self, lifeline: Lifeline) -> None:
        context = self.context
        latched = context.controls.latches.state
        scene = self._with_headset_news(context.session.scene())
        if _is_cueing(scene) and scene.cue and not _is_cueing(self.channel.scene):
            self.mark(f"cue:{scene.cue.name}")
        if (context.eeg.fault and context.session.by_eeg) or context.session.flashing_is_futile:
            # Nothing flashes for no purpose.
            listening = None if scene.stimulus else scene.listening
            scene = replace(scene, targets=(), stimulus=None, listening=listening)
        context.controls.note(scene.flashes, context.hazardous)
        fault = self._fault_in_turn(scene, lifeline.alert)
        self.channel.scene = replace(
            scene, fault=fault, calling=latched.calling, alert=lifeline.alert, banner=self.banner
        )
        has_input = isinstance(context.session.input, Dialogue) and not context.session.blocked
        self.ready_lamp.set(has_input and not fault)
        self.fault_lamp.set(bool(fault))

    def _with_headset_news(self, scene: Scene) -> Scene:
        headset = self.context.eeg.headset
        if poor := headset.poor_contact:
            head = tuple(replace(e, faulty=e.faulty or e.name in poor) for e in scene.head)
            words = f"Poor contact at {', '.join(poor)}. Wet and reseat the sensors."
            scene = replace(scene, head=head, fault=scene.fault or words)
        if scene.large_head and headset.lost_samples:
            scene = replace(scene, title=f"{scene.title} ({headset.lost_samples} samples lost)")
        return scene

    def _fault_in_turn(self, scene: Scene, alert: str) -> str:
        """Each shows for a few seconds, so that none hides another."""
        context, signal = self.context, ""
        if context.session.by_eeg:
            settling = "The headset is back. One moment." if context.eeg.settling else ""
            signal = context.eeg.fault or self.flicker_refusal or settling or scene.fault
        off_device = _OFF_DEVICE if context.controls.latches.state.off_device else ""
        standing = context.faults.standing.values()
        faults = (alert, signal, context.faults.notice, off_device, *standing)
        showing = list(dict.fromkeys(filter(None, faults)))
        return showing[int(context.clock.now() / _TURN_SECONDS) % len(showing)] if showing else ""


def _is_cueing(scene: Scene) -> bool:
    return bool(scene.cue and scene.listening)
