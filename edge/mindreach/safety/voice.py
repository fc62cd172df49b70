"""What the device needs of whatever speaks for it."""

from enum import Enum, auto
from typing import Protocol


class Speaker(Enum):
    """Whose words they are."""

    PATIENT = auto()
    CALL = auto()
    PROMPT = auto()
    """The device to the patient, who must hear it at once."""
    DEVICE = auto()
    """The device to a carer."""


class Voice(Protocol):
    """A queue of things to say, which ``step`` moves along."""

    @property
    def problem(self) -> str:
        """Why the last words were not spoken."""

    @property
    def audible(self) -> bool:
        """It is switched on, and worth trying."""

    def say(self, words: str, speaker: Speaker, interrupt: bool = False) -> None:
        """Never waits. ``interrupt`` cuts short whatever is being said."""

    def step(self) -> None: ...

    def close(self) -> None: ...
