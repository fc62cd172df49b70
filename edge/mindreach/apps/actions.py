"""What any app can ask for. An app's own actions are in its folder."""

from dataclasses import dataclass, field

from mindreach.recordings.recording import Event
from mindreach.safety.voice import Speaker, Tone
from mindreach.store.messages import Effort, Kind


class Action:
    """Something that an app wants done, as data."""


@dataclass(frozen=True)
class Say(Action):
    """The patient's own words are also kept, with the rest of these facts."""

    words: str
    speaker: Speaker = Speaker.PATIENT
    kind: Kind = field(default=Kind.PHRASE, compare=False)
    effort: Effort = field(default_factory=Effort, compare=False)
    urgent: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class Sound(Action):
    tone: Tone


@dataclass(frozen=True)
class Call(Action):
    """Starts or cancels a call for help."""

    on: bool
    words: str = ""
    """An urgent phrase, for the call to repeat."""


@dataclass(frozen=True)
class Tell(Action):
    """Leaves a notice on the screen for a carer."""

    message: str
    seconds: float


@dataclass(frozen=True)
class MarkTrial(Action):
    """Annotates the recording that is under way."""

    event: Event
