"""Which presses, touches and dwells were meant for the screen that is showing."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace

from mindreach.events import Event, Pointer, Released, Switch, Tick, Touch
from mindreach.scene import Key, Scene
from mindreach.selection.direct import spoken_name
from mindreach.selection.dwell import Dwell
from mindreach.store.settings import InputSettings

_ROUNDING_SECONDS = 1e-6
_LONGEST_PRESS_SECONDS = 5.0
_STUCK_SECONDS = 10.0
_HAZARD_HOLD_OFF_SECONDS = 0.6
FINGER = None

Source = int | None
"""A switch's index, or ``FINGER``."""


class Hands:
    """Drops a press that is too soon or too brief, and turns a dwell into a touch.

    The hold-off runs from each new screen, and from the end of each press that counted. Dropped
    presses do not prolong it, so someone who hammers on a switch is still heard.
    """

    def __init__(self) -> None:
        self.settings = InputSettings()
        self.speaking = False
        self.idle_seconds = math.inf
        """Since a press last counted."""
        self._held_off_seconds = math.inf
        self._tick_is_stale = self._hazardous = False
        self._down: dict[Source, float] = {}
        """For how many seconds."""
        self._pending: Switch | Touch | None = None
        self._counted: set[Source] = set()
        self._heard: str | None = None
        self._dwell = Dwell()

    @property
    def scan_waits(self) -> bool:
        """For a press that is under way or held off, and for the words that announce a key."""
        return self._busy or self._reading_aloud

    @property
    def stuck(self) -> list[Source]:
        return [source for source, seconds in self._down.items() if seconds > _STUCK_SECONDS]

    def suit(self, settings: InputSettings) -> None:
        if settings.method != self.settings.method:
            self._dwell = Dwell()
        self.settings = settings

    def present(self, scene: Scene) -> Scene:
        """With the key that is being dwelt on, or that has been touched in order to hear it."""
        if (lit := self._dwell.key or self._heard) is None:
            return scene
        share = round(self._dwell.share, 1)
        label = next((key.label for key in scene.keys if key.id == lit), None)
        if label is None:
            return scene

        def shown(key: Key) -> Key:
            return replace(key, highlighted=True, belief=share) if key.id == lit else key

        rows = tuple(tuple(map(shown, row)) for row in scene.rows)
        return replace(scene, rows=rows, spoken=spoken_name(label))

    def screen_changed(self, grave: Collection[str] = (), hazardous: bool = False) -> None:
        """No screen takes an answer that was begun before it appeared. ``grave`` are keys' ids."""
        self._hold_off()
        self._pending = self._heard = None
        self._hazardous = hazardous
        self._dwell.start_afresh(grave)

    def filter(self, event: Event) -> Iterator[Event]:
        """What the event amounts to. Those that are not a hand's pass unchanged."""
        match event:
            case Switch() | Touch():
                yield from self._went_down(event)
            case Released(source):
                self._came_up(source)
            case Pointer():
                self._dwell.point(event)
            case Tick(seconds):
                yield event
                yield from self._let_time_pass(seconds)
            case _:
                yield event

    @property
    def _busy(self) -> bool:
        hold_off = self.settings.hold_off_seconds
        if self._hazardous:
            hold_off = min(hold_off, _HAZARD_HOLD_OFF_SECONDS)
        holding_off = self._held_off_seconds < hold_off - _ROUNDING_SECONDS
        # One that is stuck down must not silence the others.
        held = any(self._down[source] < _LONGEST_PRESS_SECONDS for source in self._counted)
        return holding_off or held or self._pending is not None

    @property
    def _reading_aloud(self) -> bool:
        return self.settings.spoken_prompts and self.speaking and not self._hazardous

    def _hold_off(self) -> None:
        # The next tick tells of time before now, and may be long if the daemon was held up.
        self._held_off_seconds, self._tick_is_stale = 0.0, True

    def _went_down(self, press: Switch | Touch) -> Iterator[Event]:
        source = _source_of(press)
        self._counted.discard(source)  # if it was down, its coming up was lost
        self._down[source] = 0.0
        if self._busy:
            return
        if self.settings.min_press_seconds:
            self._pending, self._tick_is_stale = press, True
        else:
            yield from self._count(press)

    def _came_up(self, source: Source) -> None:
        self._down.pop(source, None)
        if self._pending and _source_of(self._pending) == source:
            self._pending = None
        if source in self._counted:
            self._counted.remove(source)
            self._hold_off()

    def _count(self, press: Switch | Touch) -> Iterator[Event]:
        """With the screen unseen, the first touch of a key only reads it aloud."""
        self._counted.add(_source_of(press))
        self._pending, self.idle_seconds = None, 0.0
        self._hold_off()
        key = press.key if isinstance(press, Touch) else None
        if self.settings.spoken_prompts and key not in (None, self._heard) and not self._hazardous:
            self._heard = key
        else:
            yield press

    def _let_time_pass(self, seconds: float) -> Iterator[Event]:
        if self._tick_is_stale:
            self._tick_is_stale = False
            return
        given = self.settings
        self._held_off_seconds += seconds
        self.idle_seconds += seconds
        self._down = {source: held + seconds for source, held in self._down.items()}
        if press := self._pending:
            if self._down[_source_of(press)] >= given.min_press_seconds - _ROUNDING_SECONDS:
                yield from self._count(press)
        elif given.method == "dwell" and (
            key := self._dwell.step(seconds, given.dwell_seconds, self._reading_aloud)
        ):
            yield Touch(key)


def _source_of(press: Switch | Touch) -> Source:
    return press.index if isinstance(press, Switch) else FINGER
