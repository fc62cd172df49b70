"""Holds what the device does against what the patient means, and counts."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from mindreach.events import Chosen, Event
from mindreach.safety.eye_call import INTRODUCTION
from mindreach.safety.voice import Speaker
from mindreach.scene import Key, Scene
from mindreach.selection.dialogue import Dialogue
from mindreach.simulation.rig import Rig
from mindreach.simulation.typist import WAYS_BACK, MessageTypist, with_id
from mindreach_tools.bench.endurance.day import Spell
from mindreach_tools.bench.endurance.mishaps import Mishaps

COUNTS = (
    "false_calls",
    "false_prompts",
    "calls_made",
    "calls_missed",
    "alerts_with_headset_off",
    "alerts_with_headset_on",
    "false_selections",
    "false_selections_during_faults",
    "right_selections_during_faults",
    "right_selections",
    "wrong_selections",
    "right_messages",
    "wrong_messages",
    "messages_given_up",
    "faults",
    "commands",
    "commands_during_faults",
    "edits_during_faults",
)
_EXPOSURES = (
    *(spell.value for spell in Spell),
    "faults",
    "unattended_flashing",
    "eye_call_armed",
)
_CALLS = (Spell.CALLING_BY_KEY, Spell.CALLING_BY_EYES)
_UNATTENDED = (Spell.IDLE, Spell.DOZING, Spell.NIGHT)


@dataclass
class Intent:
    """What the patient means to do. The device never sees it."""

    spell: Spell = Spell.CALIBRATING
    typist: MessageTypist | None = None

    def wants(self, scene: Scene) -> Key | None:
        if self.spell is Spell.CALLING_BY_KEY:
            return with_id(scene, "call", "help", *WAYS_BACK, "page:1")
        return self.typist.wants(scene) if self.typist else None


class Witness:
    """Call ``look`` after each step. It empties the simulated hardware's records as it reads
    them, so that they do not pass for a leak."""

    def __init__(self, rig: Rig, intent: Intent, mishaps: Mishaps) -> None:
        self.counts: Counter[str] = Counter()
        self.seconds: dict[str, float] = dict.fromkeys(_EXPOSURES, 0.0)
        self.incidents: list[dict[str, Any]] = []
        """When each false call, false selection, wrong message or missed call came."""
        self._rig, self._intent, self._mishaps = rig, intent, mishaps
        self._dialogue: Dialogue | None = None
        self._text = rig.text
        self._was_calling = self._was_alerting = False

    def look(self, seconds: float) -> None:
        self._follow_dialogue()
        self._note_exposure(seconds)
        self._note_alarms()
        self._note_speech()
        self._note_edits()
        self.counts["faults"] = self._mishaps.count

    def report(self, kind: str, what: str = "") -> None:
        self.counts[kind] += 1
        rig, spell = self._rig, self._intent.spell
        self.incidents.append(
            {"kind": kind, "hour": round(rig.clock.now() / 3600, 3), "spell": spell.value}
            | {"fault": self._mishaps.kind, "screen": rig.scene.title, "what": what}
        )

    def _follow_dialogue(self) -> None:
        """A choice need not change the screen, so it is caught on its way to the app."""
        dialogue = self._rig.daemon.session.input
        if dialogue is self._dialogue or not isinstance(dialogue, Dialogue):
            return
        self._dialogue = dialogue

        def handle(event: Event) -> Chosen | None:
            if chosen := type(dialogue).handle(dialogue, event):
                self._judge(chosen)
            return chosen

        dialogue.handle = handle  # type: ignore[method-assign]

    def _judge(self, chosen: Chosen) -> None:
        if self._intent.spell is Spell.CALIBRATING:
            return
        view = self._rig.daemon.session.app.view()
        wanted, in_fault = self._intent.wants(view), self._mishaps.should_be_noticed
        if wanted and wanted.option == chosen.option:
            self.counts["right_selections_during_faults" if in_fault else "right_selections"] += 1
        elif wanted and not in_fault:
            self.counts["wrong_selections"] += 1
        else:
            self.counts["false_selections_during_faults"] += in_fault
            taken = (key.id for key in view.keys if key.option == chosen.option)
            self.report("false_selections", next(taken, ""))

    def _note_exposure(self, seconds: float) -> None:
        session, scene, spell = self._rig.daemon.session, self._rig.scene, self._intent.spell
        self.seconds[spell.value] += seconds
        if self._mishaps.kind:
            self.seconds["faults"] += seconds
        if spell in _UNATTENDED and scene.stimulus and scene.listening:
            self.seconds["unattended_flashing"] += seconds
        readable = session.observation and session.observation.eyes.readable
        if readable and session.prompts_can_be_followed and not scene.calling:
            self.seconds["eye_call_armed"] += seconds

    def _note_alarms(self) -> None:
        scene, spell = self._rig.scene, self._intent.spell
        if scene.calling and not self._was_calling:
            if spell in _CALLS:
                self.counts["calls_made"] += 1
            else:
                self.report("false_calls")
        if scene.alert and not self._was_alerting:
            if spell is Spell.HEADSET_OFF:
                self.counts["alerts_with_headset_off"] += 1
            else:
                self.report("alerts_with_headset_on", scene.alert)
        self._was_calling, self._was_alerting = scene.calling, bool(scene.alert)

    def _note_speech(self) -> None:
        speech, typist = self._rig.hardware.speech, self._intent.typist
        for speaker, words in speech.said:
            if speaker is Speaker.PATIENT and typist and typist.hears(words):
                self.counts["right_messages"] += 1
            elif speaker is Speaker.PATIENT:
                self.report("wrong_messages", words)
            elif words == INTRODUCTION and self._intent.spell not in _CALLS:
                self.counts["false_prompts"] += 1
        speech.said.clear()
        speech.tones.clear()

    def _note_edits(self) -> None:
        marked, text = self._rig.hardware.marked, self._rig.text
        n_commands = sum(word.startswith("command") for word in marked)
        marked.clear()
        if self._mishaps.should_be_noticed:
            self.counts["commands_during_faults"] += n_commands
            self.counts["edits_during_faults"] += text != self._text
        else:
            self.counts["commands"] += n_commands
        self._text = text
