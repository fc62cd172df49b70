"""What a switch or a touch means, apart from anything that the dialogue makes of it."""

from mindreach.apps.app import AskingApp
from mindreach.events import Chosen, Event, Switch, Touch
from mindreach.selection.dialogue import Dialogue
from mindreach.selection.direct import outright
from mindreach.store.settings import InputSettings


def is_the_patients(event: Event, given: InputSettings) -> bool:
    """A press by a way of answering that they have been given."""
    if isinstance(event, Switch):
        return given.method == "buttons" or given.with_switch
    return isinstance(event, Touch) and (given.method in ("touch", "dwell") or given.with_touch)


def is_a_spare_switch(event: Event, dialogue: Dialogue, given: InputSettings) -> bool:
    """Something else works the keys, so the switch takes a shortcut or asks for help."""
    spare = dialogue.by_eeg or given.hand_method != "buttons"
    return isinstance(event, Switch) and given.with_switch and spare


def touched(touch: Touch, app: AskingApp) -> Chosen | None:
    return _taking(next((key.option for key in app.view().keys if key.id == touch.key), None), app)


def shortcut(app: AskingApp) -> Chosen | None:
    return _taking(app.question().shortcut, app)


def _taking(option: int | None, app: AskingApp) -> Chosen | None:
    return None if option is None else outright(app.question(), option)
