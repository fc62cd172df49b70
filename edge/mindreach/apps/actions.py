"""What any app can ask for. An app's own actions are in its folder."""

from dataclasses import dataclass

from mindreach.recordings.recording import Event
from mindreach.safety.voice import Speaker


class Action:
    """Something that an app wants done, as data."""


@dataclass(frozen=True)
class Say(Action):
    words: str
    speaker: Speaker = Speaker.PATIENT


@dataclass(frozen=True)
class Call(Action):
    """Starts or cancels a call for help."""

    on: bool


@dataclass(frozen=True)
class Tell(Action):
    """Leaves a notice on the screen for a carer."""

    message: str
    seconds: float


@dataclass(frozen=True)
class MarkTrial(Action):
    """Annotates the recording that is under way."""

    event: Event
