"""What a speller asks to have kept."""

from dataclasses import dataclass

from mindreach.apps.actions import Action


@dataclass(frozen=True)
class SaveText(Action):
    text: str


@dataclass(frozen=True)
class SaveWords(Action):
    counts: dict[str, int]
