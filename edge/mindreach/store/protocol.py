"""A rehab protocol: a preset, or a small TOML file. docs/rehab.md is the manual."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import tomli_w
from pydantic import Field, model_validator

from mindreach.errors import SettingsError
from mindreach.store.files import make_private_folder, write_atomically
from mindreach.store.settings import Section
from mindreach.store.settings_file import parse_toml
from mindreach.store.spelling import as_listed
from mindreach.store.toml_text import read_toml, without_comments

MAX_OUTPUT_SECONDS = 5.0
HAND_CLASSES = ("left", "right", "hands")


class Timing(Section):
    fixation: float = Field(default=2.0, ge=1.5, le=10)
    cue: float = Field(default=1.5, ge=0.5, le=5)
    imagery: float = Field(default=4.0, ge=4, le=7)
    rest: float = Field(default=4.0, ge=2, le=30)
    break_every: int = Field(default=20, ge=2, le=200)
    break_seconds: float = Field(default=30.0, ge=5, le=300)
    baseline: float = Field(default=0.0, ge=0, le=300)
    """Rest that is recorded before the first trial, and again after the last."""


class Feedback(Section):
    hand: bool = True
    threshold: float = Field(default=0.6, ge=0.5, le=0.95)
    adapt: bool = True
    output: Literal["none", "gpio", "arm"] = "none"
    output_seconds: float = Field(default=2.0, gt=0, le=MAX_OUTPUT_SECONDS)


class Protocol(Section):
    format: Literal[1] = 1
    name: str = Field(default="Exercises", min_length=1, max_length=60)
    affected_side: Literal["left", "right", "both"] = "both"
    classes: list[Literal["left", "right", "hands", "feet", "rest"]] = Field(
        default=["left", "right"]
    )
    trials: int = Field(default=20, ge=2, le=100)
    """Of each class."""
    timing: Timing = Timing()
    feedback: Feedback = Feedback()

    @model_validator(mode="after")
    def _can_be_run(self) -> "Protocol":
        if not 2 <= len(set(self.classes)) == len(self.classes):
            raise ValueError("List at least two classes, each once")
        if not any(map(self.is_affected, self.classes)):
            raise ValueError("No class moves the affected hand. Add it to classes")
        return self

    def is_affected(self, cue: str) -> bool:
        both = self.affected_side == "both"
        return cue in (HAND_CLASSES if both else (self.affected_side, "hands"))


PRESETS: dict[str, dict[str, Any]] = {
    "both-hands": {"name": "Both hands"},
    "left-hand": {"name": "Left hand", "affected_side": "left", "classes": ["left", "rest"]},
    "right-hand": {"name": "Right hand", "affected_side": "right", "classes": ["right", "rest"]},
    "gentle": {"name": "Gentle", "trials": 10, "timing": {"rest": 6, "break_every": 10}},
    "long-rest": {"name": "Long rests", "timing": {"imagery": 5, "rest": 15}},
    "topogram-study": {
        "name": "Study timing",
        "timing": {"imagery": 5, "rest": 15, "break_every": 200, "baseline": 180},
    },
}


def practice_protocol(classes: Sequence[str]) -> Protocol:
    """Quick trials of the classes that the patient would type by, whatever those are."""
    timing = Timing(fixation=1.5, cue=1, rest=2, break_seconds=15)
    protocol = Protocol(name="Imagery practice", timing=timing)
    return protocol.model_copy(update={"classes": list(classes)})


def usual_protocol(own_path: Path, devices: str) -> Protocol:
    """The patient's own, if they have one. That can never have an output."""
    if not own_path.exists():
        return load_protocol(devices)
    return without_output(_read(own_path))


def without_output(protocol: Protocol) -> Protocol:
    feedback = protocol.feedback.model_copy(update={"output": "none"})
    return protocol.model_copy(update={"feedback": feedback})


def save_protocol(protocol: Protocol, path: Path) -> None:
    make_private_folder(path.parent)
    write_atomically(path, tomli_w.dumps(protocol.model_dump()).encode())


def load_protocol(given: str) -> Protocol:
    """A preset's name may be in any letter case, unless a file has just that name."""
    if given in PRESETS:
        return Protocol.model_validate(PRESETS[given])
    path = Path(given).expanduser()
    if path.exists():
        return _read(path)
    if (preset := as_listed(given, *PRESETS)) in PRESETS:
        return load_protocol(preset)
    raise SettingsError(
        f"There is no protocol {given}. Give a TOML file, or one of {', '.join(PRESETS)}."
    )


def _read(path: Path) -> Protocol:
    text = read_toml(path)
    # A copy that failed must not run as the default, which exercises both hands.
    if not without_comments(text).strip():
        but_for = ", but for comments" if text.strip() else ""
        raise SettingsError(
            f"{path} is empty{but_for}. Write the protocol in it, or use one of "
            f"{', '.join(PRESETS)}."
        )
    return parse_toml(Protocol, text, path)
