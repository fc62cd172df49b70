"""Which presses, touches and dwells were meant for the screen that is showing."""

import math
from collections.abc import Iterator
from dataclasses import replace

from mindreach.events import Event, Pointer, Released, Switch, Tick, Touch
from mindreach.scene import Key, Scene
from mindreach.store.settings import InputSettings

_ROUNDING_SECONDS = 1e-6
_MOVED = 0.06  # of the screen's width: more than a tracker's jitter, and less than a key


class Hands:
    """Drops a press that is too soon or too brief, and turns a dwell into a touch.

    No screen takes an answer that was begun before it appeared: a press that is under way is
    dropped, and a pointer has to move before it can dwell again.
    """

    def __init__(self) -> None:
        self.settings = InputSettings()
        self._since_press = math.inf
        self._tick_is_stale = False
        self._pending: Switch | Touch | None = None
        self._held_seconds = 0.0
        self._pointer = Pointer(None, math.inf, math.inf)
        self._resting_at: Pointer | None = None
        self._dwelt: dict[str, float] = {}

    @property
    def busy(self) -> bool:
        """A press is being held or held off, so a scan must stand still."""
        return self._pending is not None or self._is_holding_off

    def present(self, scene: Scene) -> Scene:
        """With the progress of a dwell on its key."""
        if (dwelt := self._dwelt.get(self._pointer.key or "")) is None:
            return scene
        share = round(dwelt / self.settings.dwell_seconds, 1)

        def shown(key: Key) -> Key:
            return (
                replace(key, highlighted=True, belief=share) if key.id == self._pointer.key else key
            )

        return replace(scene, rows=tuple(tuple(map(shown, row)) for row in scene.rows))

    def screen_changed(self) -> None:
        self._hold_off()
        self._pending, self._resting_at = None, self._pointer
        self._dwelt.clear()

    def filter(self, event: Event) -> Iterator[Event]:
        """What the event amounts to. Those that are not a hand's pass unchanged."""
        match event:
            case Switch() | Touch():
                yield from self._went_down(event)
            case Released(index):
                if index == (self._pending.index if isinstance(self._pending, Switch) else None):
                    self._pending = None
            case Pointer():
                self._pointer = event
            case Tick(seconds):
                yield event
                yield from self._let_time_pass(seconds)
            case _:
                yield event

    @property
    def _is_holding_off(self) -> bool:
        return self._since_press < self.settings.hold_off_seconds - _ROUNDING_SECONDS

    def _hold_off(self) -> None:
        # The next tick tells of time before now, and may be long if the daemon was held up.
        self._since_press, self._tick_is_stale = 0.0, True

    def _went_down(self, press: Switch | Touch) -> Iterator[Event]:
        if self.busy:
            return
        if self.settings.min_press_seconds:
            self._pending, self._held_seconds, self._tick_is_stale = press, 0.0, True
        else:
            self._hold_off()
            yield press

    def _let_time_pass(self, seconds: float) -> Iterator[Event]:
        if self._tick_is_stale:
            self._tick_is_stale = False
            return
        self._since_press += seconds
        self._held_seconds += seconds
        held = self._held_seconds >= self.settings.min_press_seconds - _ROUNDING_SECONDS
        if (press := self._pending) and held:
            self._pending, self._since_press = None, 0.0
            yield press
        elif self.settings.method == "dwell" and (key := self._dwell(seconds)):
            self.screen_changed()
            yield Touch(key)

    def _dwell(self, seconds: float) -> str | None:
        """A glance away, as in a blink, loses only as much time as it took."""
        pointer, resting = self._pointer, self._resting_at
        if resting and math.hypot(pointer.x - resting.x, pointer.y - resting.y) < _MOVED:
            return None
        self._resting_at, key = None, pointer.key
        so_far = self._dwelt.get(key or "", 0.0) + seconds
        self._dwelt = {each: had - seconds for each, had in self._dwelt.items() if had > seconds}
        if key is None:
            return None
        self._dwelt[key] = so_far
        return key if so_far >= self.settings.dwell_seconds - _ROUNDING_SECONDS else None
