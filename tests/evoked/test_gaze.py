import numpy as np
import pytest

from flashing import cvep_person, p300_person
from mindreach.apps.app import SLEEP
from mindreach.apps.menu import HOME_ITEM, Menu
from mindreach.apps.menus.menus import opening
from mindreach.scene import Codes, Key, Scene, TableView
from mindreach.selection.places import boxes_of
from mindreach.selection.resting_gaze import RestingGaze
from mindreach.simulation.typist import labelled
from mindreach.store.settings import ScreenSettings
from mindreach.ui.painter import Painter


def stare_at(device, label):
    """From now on the patient attends to whichever key is painted where that one is."""
    painter = Painter(ScreenSettings(), (800, 480))
    device.until(lambda: device.scene.stimulus and labelled(device.scene, label), 5)
    point = painter.paint(device.scene).lights[labelled(device.scene, label).option][-1][1].center

    def under_the_gaze(scene):
        lights, keys = painter.paint(scene).lights, [key for row in scene.rows for key in row]
        near = (
            k
            for k in keys
            if k.option in lights and lights[k.option][-1][1].inflate(60, 60).collidepoint(point)
        )
        return next(near, None)

    device.patient.wants = under_the_gaze


@pytest.mark.parametrize("person", [p300_person, cvep_person])
def test_a_patient_who_keeps_looking_at_the_call_does_not_cancel_it(typing, person):
    device = typing(person())
    device.choose("Home", "Sleep")
    stare_at(device, "Call for help")
    device.until(lambda: device.lit("buzzer"), 45)
    device.until(lambda: "again" in device.scene.message or not device.lit("buzzer"), 45)
    device.wait(15)
    assert device.lit("buzzer")
    device.want("Cancel the call")
    device.until(lambda: not device.lit("buzzer"), 60)


def test_a_resting_gaze_does_not_say_yes_again_and_again(typing):
    device = typing(cvep_person())
    device.choose("Home", "Yes / No")
    stare_at(device, "Yes")
    device.wait(35)
    assert device.spoken == ["Yes"]


def test_a_gaze_that_a_message_has_covered_is_taken_to_rest_on_the_key_beside_it():
    rows, gaze = tuple((Key("a", option),) for option in range(4)), RestingGaze()
    gaze.show(Scene("", rows=rows), 4)
    gaze.chose(0)
    gaze.show(Scene("", "A message", rows=rows), 4)
    assert [gaze.may_rest_on(option) for option in range(4)] == [True, False, False, False]
    gaze.observe(np.array([-9.0, 0, 0, 0]))
    assert not gaze.may_rest_on(0)


def test_a_resting_gaze_does_not_move_the_arm(typing):
    device = typing(cvep_person(), arm=True)
    device.choose("Home", "Arm")
    device.wait(1)
    device.press("select")
    stare_at(device, "Cup")
    device.until(lambda: "again" in device.scene.message or device.context.busy, 30)
    assert not device.context.busy
    device.want("Yes, do it")
    device.until(lambda: device.context.busy, 15)


@pytest.mark.parametrize("size", [(480, 320), (1920, 1080)])
def test_the_dialogue_knows_where_the_painter_puts_each_key(size):
    rows = tuple(tuple(Key("a", 3 * row + at, 1 + at) for at in range(3)) for row in range(2))
    table = TableView((), (), None, ())
    for more in ({}, {"text": ""}, {"message": "Hello"}, {"message": "Hello", "table": table}):
        scene = Scene("Title", rows=rows, stimulus=Codes(0), **more)
        lights = Painter(ScreenSettings(), size).paint(scene).lights
        painted = np.array([lights[option][-1][1].center for option in range(6)]) / size
        assert np.abs(painted - boxes_of(scene, 6).mean(axis=1)).max() < 0.02


def test_a_gaze_that_cannot_leave_the_call_still_calls(typing):
    device = typing(cvep_person())
    device.session.open(Menu("two", "Sleep is where Call will be", [HOME_ITEM, opening(SLEEP)]))
    stare_at(device, "Sleep")
    device.until(lambda: "again" in device.scene.message, 30)
    assert not device.lit("buzzer")
    device.until(lambda: device.lit("buzzer"), 30)
