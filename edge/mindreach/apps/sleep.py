"""The device asleep: nothing can be typed or said, but the patient can wake it or call."""

from dataclasses import replace

from mindreach.apps.actions import Action
from mindreach.apps.app import HOME, SLEEP, App, Mode, Open
from mindreach.apps.menu import CALL_ITEM, Item, Menu
from mindreach.events import Button, Chosen, Event, Observation, Switch, Tick, Touch
from mindreach.locale import _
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
        pressed = (
            isinstance(event, Switch | Touch) or event is Button.SELECT or event is Button.WAKE
        )
        return [Open(HOME)] if pressed or (self._waking and self._waking_seconds <= 0) else []

    def view(self) -> Scene:
        if self._waking:
            return Scene(_("Waking"), _("One moment."))
        how = _("Press your switch, or Select, to wake me.")
        if self._has_switch:
            how = _(
                "Close your eyes for three seconds, then open them, or press Select, to wake me."
            )
        return Scene(_("Asleep"), how, dark=True)


class SleepWithKeys(Menu):
    """For an input that can be left listening: two keys, each needing long attention."""

    mode = Mode.ASLEEP

    def __init__(self, has_switch: bool) -> None:
        wake = Item("wake", _("Wake"), (Open(HOME),), grave=True)
        message = _("To wake me, keep choosing Wake.")
        if has_switch:
            message = _("To wake me, keep choosing Wake, or close your eyes for three seconds.")
        super().__init__(SLEEP, _("Asleep"), [wake, CALL_ITEM], message, passing=True)
        self._other_ways = Sleep(has_switch, waking_seconds=0.0)

    def handle(self, event: Event) -> list[Action]:
        if isinstance(event, Chosen):
            return super().handle(event)
        return self._other_ways.handle(event)

    def view(self) -> Scene:
        return replace(super().view(), small_lights=True, dark=True)
