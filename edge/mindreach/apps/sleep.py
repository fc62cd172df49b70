"""The device asleep: it asks nothing, and flashes nothing."""

from mindreach.apps.actions import Action
from mindreach.apps.app import HOME, SLEEP, App, Mode, Open
from mindreach.events import Button, Event, Observation, Switch, Tick
from mindreach.scene import Scene


class Sleep(App):
    """Wakes to a press, or ``waking_seconds`` after a closing of the eyes."""

    name = SLEEP
    mode = Mode.ASLEEP

    def __init__(self, has_switch: bool, waking_seconds: float) -> None:
        self._has_switch = has_switch
        self._waking_seconds = waking_seconds
        self._waking = False

    def handle(self, event: Event) -> list[Action]:
        if isinstance(event, Observation) and event.eyes.gesture:
            self._waking = True
        elif isinstance(event, Tick) and self._waking:
            self._waking_seconds -= event.seconds
        pressed = isinstance(event, Switch) or event is Button.SELECT or event is Button.WAKE
        return [Open(HOME)] if pressed or (self._waking and self._waking_seconds <= 0) else []

    def view(self) -> Scene:
        if self._waking:
            return Scene("Waking", "One moment.")
        eyes = "Close your eyes for three seconds, then open them, or press"
        return Scene("Asleep", f"{eyes if self._has_switch else 'Press'} Select, to wake me.")
