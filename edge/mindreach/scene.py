"""What to show, as plain data. The screen, the terminal and the small panel all draw this."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from mindreach.paradigms.alpha_switch.classifier import EYES_CLOSED
from mindreach.paradigms.classes import is_rest
from mindreach.paradigms.live import Observation
from mindreach.paradigms.ssvep.names import flicker_frequency


class Mark(Enum):
    """Each answer has a shape as well as a colour. The value is its glyph in a terminal."""

    LEFT = "<"
    RIGHT = ">"
    DOWN = "v"
    UP = "^"
    CIRCLE = "o"
    SQUARE = "#"
    DIAMOND = "*"
    CROSS = "+"
    BAR = "="


_OWN_MARKS = {"left": Mark.LEFT, "right": Mark.RIGHT, "feet": Mark.DOWN, "hands": Mark.UP}
_SPARE_MARKS = (Mark.CIRCLE, Mark.SQUARE, Mark.DIAMOND, Mark.CROSS, Mark.BAR)
_WORDS = {"left": "Left hand", "right": "Right hand", "feet": "Feet", "hands": "Both hands"}


@dataclass(frozen=True)
class Key:
    label: str
    option: int | None = None
    """Its place in the question; None for a key that cannot be chosen now."""
    width: float = 1.0
    mark: Mark | None = None
    belief: float = 0.0
    selected: bool = False


Rows = tuple[tuple[Key, ...], ...]


@dataclass(frozen=True)
class Target:
    """One answer that the patient can give, and the live evidence for it."""

    name: str
    mark: Mark
    evidence: float = 0.0

    @property
    def hertz(self) -> float | None:
        return flicker_frequency(self.name)

    @property
    def label(self) -> str:
        return _WORDS.get(self.name, self.name.replace("_", " ").capitalize().replace("hz", " Hz"))

    @property
    def instruction(self) -> str:
        if self.hertz:
            return "Look at the patch with this shape"
        if is_rest(self.name):
            return "Rest, eyes open"
        if self.name == EYES_CLOSED:
            return "Close your eyes and count to six"
        return f"Imagine moving: {self.label.lower()}"


@dataclass(frozen=True)
class Electrode:
    name: str
    power: float
    faulty: bool


FIXATION = "+"
"""A message that is drawn large."""

TABLE_MM, TABLE_PIXELS = 500.0, (448, 320)
"""How far forward the table's picture reaches, and its size."""


@dataclass(frozen=True)
class Spot:
    name: str
    x: float
    y: float
    kind: str


@dataclass(frozen=True)
class TableView:
    spots: tuple[Spot, ...]
    path: tuple[tuple[float, float], ...]
    hand: tuple[float, ...] | None
    keep_out: tuple[tuple[float, ...], ...]
    picture: bytes | None = None


@dataclass(frozen=True)
class Scene:
    title: str
    message: str = ""
    text: str | None = None
    """What the patient has typed."""
    rows: Rows = ()
    table: TableView | None = None
    cue: Target | None = None
    """Shown in the centre, so that the eyes have nothing to follow."""
    hand: float | None = None
    """How far open to draw the cued hand, from 0 to 1."""
    targets: tuple[Target, ...] = ()
    listening: bool | None = None
    """False while the patient looks, True while they answer, None when nothing is asked."""
    progress: float = 0.0
    head: tuple[Electrode, ...] = ()
    large_head: bool = False
    fault: str = ""
    calling: bool = False
    banner: str = ""


def targets_for(names: Sequence[str]) -> tuple[Target, ...]:
    spare = iter(_SPARE_MARKS * 2)
    return tuple(Target(name, _OWN_MARKS.get(name) or next(spare)) for name in names)


def head_of(moment: Observation) -> tuple[Electrode, ...]:
    faults = moment.reading.faults
    powers = zip(moment.electrodes, moment.reading.scalp.tolist(), strict=True)
    return tuple(Electrode(name, power, name in faults) for name, power in powers)


def fault_of(moment: Observation) -> str:
    """The first electrode's fault, and which others have one."""
    if not moment.reading.faults:
        return ""
    (name, fault), *others = moment.reading.faults.items()
    if len(others) + 1 == len(moment.electrodes) > 1:
        return fault.explain("Every electrode")
    also = f" Also check {', '.join(other for other, _ in others)}." if others else ""
    return fault.explain(name) + also
