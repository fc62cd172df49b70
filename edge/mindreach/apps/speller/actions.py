"""What a speller asks to have kept."""

from dataclasses import dataclass

from mindreach.apps.actions import Action
from mindreach.store.messages import Effort


@dataclass(frozen=True)
class SaveText(Action):
    text: str


@dataclass(frozen=True)
class SaveWords(Action):
    counts: dict[str, int]


@dataclass(frozen=True)
class Practised(Action):
    n_characters: int
    effort: Effort
