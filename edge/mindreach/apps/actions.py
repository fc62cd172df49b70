"""What an app can ask the daemon to do."""

from dataclasses import dataclass

from mindreach.recordings.recording import Event
from mindreach.store.history import Trial
from mindreach_arm.planning import Plan


@dataclass(frozen=True)
class Say:
    words: str


@dataclass(frozen=True)
class Call:
    """Starts or ends a call for help."""

    on: bool


@dataclass(frozen=True)
class SaveText:
    text: str


@dataclass(frozen=True)
class SaveWords:
    counts: dict[str, int]


@dataclass(frozen=True)
class StartRecording:
    t: float
    kind: str = "calibration"


@dataclass(frozen=True)
class MarkTrial:
    event: Event


@dataclass(frozen=True)
class EndRecording:
    """Keeps the recording and, if it is complete, fits a profile to it."""

    complete: bool


@dataclass(frozen=True, eq=False)
class MoveArm:
    plan: Plan
    name: str
    ends_at: tuple[float, float, float]


@dataclass(frozen=True)
class CancelArm:
    pass


@dataclass(frozen=True)
class StartExercise:
    pass


@dataclass(frozen=True)
class KeepTrial:
    trial: Trial


@dataclass(frozen=True)
class AllowOutput:
    allowed: bool


@dataclass(frozen=True)
class Respond:
    """The cued imagery of the affected hand succeeded."""


@dataclass(frozen=True)
class EndExercise:
    outcome: str


@dataclass(frozen=True)
class Open:
    """Goes to another app; the dialogue sees to this itself."""

    name: str


Action = (
    Say
    | Call
    | SaveText
    | SaveWords
    | StartRecording
    | MarkTrial
    | EndRecording
    | MoveArm
    | CancelArm
    | StartExercise
    | KeepTrial
    | AllowOutput
    | Respond
    | EndExercise
    | Open
)
