"""The device asleep: nothing can be typed or said, but the patient can wake it or call."""

from dataclasses import replace

from mindreach.apps.actions import Action
from mindreach.apps.app import HOME, SLEEP, App, Mode, Open
from mindreach.apps.menu import CALL_ITEM, Item, Menu
from mindreach.events import Button, Chosen, Event, Observation, Switch, Tick
from mindreach.scene import Scene


class Sleep(App):
    """Asks nothing. It wakes to a press, or ``waking_seconds`` after a closing of the eyes."""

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


class SleepWithKeys(Menu):
    """For an input that can be left listening: two keys, each needing long attention."""

    mode = Mode.ASLEEP

    def __init__(self, has_switch: bool) -> None:
        wake = Item("wake", "Wake", (Open(HOME),), grave=True)
        eyes = ", or close your eyes for three seconds" if has_switch else ""
        message = f"To wake me, keep choosing Wake{eyes}."
        super().__init__(SLEEP, "Asleep", [wake, CALL_ITEM], message, passing=True)
        self._other_ways = Sleep(has_switch, waking_seconds=0.0)

    def handle(self, event: Event) -> list[Action]:
        if isinstance(event, Chosen):
            return super().handle(event)
        return self._other_ways.handle(event)

    def view(self) -> Scene:
        return replace(super().view(), small_lights=True)
