"""What the device needs of whatever speaks for it."""

from collections.abc import Mapping
from enum import Enum, auto
from pathlib import Path
from typing import Protocol

from mindreach.store.settings import Settings


class Speaker(Enum):
    """Whose words they are."""

    PATIENT = auto()
    CALL = auto()
    PROMPT = auto()
    """The device to the patient, who must hear it at once."""
    DEVICE = auto()
    """The device to a carer."""
    GUIDE = auto()
    """The screen, read aloud. It waits for all the others, and replaces its own last words."""


class Tone(Enum):
    LOOK = auto()
    GO = auto()


class Voice(Protocol):
    """A queue of things to say, which ``step`` moves along."""

    @property
    def problem(self) -> str:
        """Why the last words were not spoken."""

    @property
    def degraded(self) -> str:
        """Why words that were heard were not in the voice that was chosen."""

    @property
    def audible(self) -> bool:
        """It is switched on, and worth trying."""

    @property
    def busy(self) -> bool:
        """Words are being said, or are waiting to be."""

    def use(self, settings: Settings, recordings: Mapping[str, Path]) -> None:
        """The patient's language and voice, and the WAV file to play for each of these words."""

    def tone(self, tone: Tone) -> None:
        """At once or not at all."""

    def say(self, words: str, speaker: Speaker, interrupt: bool = False) -> None:
        """Never waits. ``interrupt`` cuts short whatever is being said."""

    def step(self) -> None: ...

    def close(self) -> None: ...
