"""SDL's events, through a real window on the dummy driver."""

from concurrent.futures import Future
from dataclasses import replace
from types import SimpleNamespace
from typing import get_args

import pygame
import pytest

from mindreach.clock import VirtualClock
from mindreach.errors import SettingsError
from mindreach.events import Button, Pointer, Released, Switch, Touch
from mindreach.safety.controls import Controls
from mindreach.safety.latches import Latches
from mindreach.scene import Codes, Flashes, Key, Scene
from mindreach.store.settings import InputSettings, Settings, SwitchKey
from mindreach.ui.channel import DisplayChannel
from mindreach.ui.pen import Pen
from mindreach.ui.window import Window

LEFT, MIDDLE, RIGHT, TITLE = (100, 300), (400, 300), (700, 300), (100, 10)


def keys(*names, **more):
    row = (Key("Key", None if name == "off" else at, id=name) for at, name in enumerate(names))
    return Scene("Menu", rows=(tuple(row),), **more)


def event(kind, **fields):
    return pygame.event.Event(kind, **fields)


def down(key):
    return event(pygame.KEYDOWN, key=key)


def up(key):
    return event(pygame.KEYUP, key=key)


def click(pos, button=1, touch=False):
    kinds = pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP
    return [event(kind, pos=pos, button=button, touch=touch) for kind in kinds]


def move(pos, touch=False):
    return event(pygame.MOUSEMOTION, pos=pos, touch=touch)


def finger(pos, number=0):
    where = {"x": pos[0] / 800, "y": pos[1] / 480, "touch_id": 1, "finger_id": number}
    return [event(kind, **where) for kind in (pygame.FINGERDOWN, pygame.FINGERUP)]


def paint_at_once(paint, scene):
    future = Future()
    future.set_result(paint(scene))
    return future


class Screen:
    def __init__(self, folder, given, **settings):
        self.posted = []
        self.channel = DisplayChannel(Controls(Latches(folder), VirtualClock()))
        self.channel.press, self.channel.input = self.posted.append, InputSettings(**given)
        self.window = Window(Settings.model_validate(settings), self.channel)
        self.window._easel = SimpleNamespace(submit=paint_at_once, shutdown=lambda: None)
        self.show(keys("a", "off", "c"))

    def send(self, *events):
        """What one frame posts."""
        self.posted.clear()
        for each in events:
            pygame.event.post(each)
        self.window.frame(0)
        return list(self.posted)

    def show(self, scene):
        self.channel.scene = scene
        return self.send() + self.send()


@pytest.fixture
def screen(tmp_path):
    opened = []

    def open_screen(fullscreen=False, **given):
        opened.append(Screen(tmp_path, given, screen={"fullscreen": fullscreen}))
        return opened[0]

    yield open_screen
    opened[0].window.close()


def test_the_usual_keys(screen):
    pressed = (pygame.K_y, pygame.K_SPACE, pygame.K_a, pygame.K_5, pygame.K_6)
    posted = screen().send(*(edge(key) for key in pressed for edge in (down, up)))
    assert posted == [Button.YES_NO, Button.SELECT, Button.SELECT, Switch(4), Released(4)]


@pytest.mark.parametrize("name", get_args(SwitchKey))
def test_every_key_that_can_be_listed_is_a_switch_and_nothing_else(screen, name):
    screen = screen(switch_keys=[name], with_touch=True)
    if name.endswith("click"):
        events = click(LEFT, 1 if name == "left click" else 3)
    else:
        key = pygame.key.key_code("return" if name == "enter" else name)
        events = [down(key), up(key)]
    assert screen.send(*events) == [Switch(0), Released(0)]


def test_only_the_listed_keys_are_switches_and_the_keypad_counts(screen):
    screen = screen(switch_keys=["enter", "7"])
    pressed = (pygame.K_1, pygame.K_KP_ENTER, pygame.K_RETURN, pygame.K_KP7)
    assert screen.send(*map(down, pressed)) == [Switch(0), Switch(1)]
    assert screen.send(up(pygame.K_RETURN)) == []
    assert screen.send(up(pygame.K_KP_ENTER)) == [Released(0)]


def test_auto_repeat_posts_nothing(screen):
    assert screen().send(*[down(pygame.K_1), down(pygame.K_y)] * 3) == [Switch(0), Button.YES_NO]


def test_a_switch_comes_up_as_what_it_went_down_as(screen):
    screen = screen()
    screen.send(down(pygame.K_2))
    screen.channel.input = InputSettings(switch_keys=["space"])
    assert screen.send(up(pygame.K_2), down(pygame.K_SPACE)) == [Released(1), Switch(0)]


@pytest.mark.parametrize("closed", [False, True])
def test_losing_the_focus_or_the_window_lets_go_of_everything(screen, closed):
    screen = screen(method="dwell")
    screen.send(down(pygame.K_1), move(LEFT), click(LEFT)[0])
    screen.posted.clear()
    if closed:
        screen.window.close()
    else:
        screen.send(event(pygame.WINDOWFOCUSLOST))
    assert screen.posted == [Released(0), Released(), Pointer(None, 0.125, 0.375)]


@pytest.mark.parametrize("given", [{"method": "touch"}, {"method": "dwell"}, {"with_touch": True}])
def test_a_click_names_the_key_that_can_be_chosen_there(screen, given):
    screen = screen(**given)
    for place, name in ((LEFT, "a"), (MIDDLE, None), (RIGHT, "c"), (TITLE, None)):
        assert screen.send(*click(place)) == [Touch(name), Released()]
    assert screen.send(*click(LEFT, button=3)) == []


def test_otherwise_the_pointer_posts_nothing(screen):
    assert screen().send(move(LEFT), *click(LEFT), *finger(LEFT)) == []


@pytest.mark.parametrize("stimulus", [None, Flashes(1), Codes(1)])
def test_gaps_and_the_screens_edge_belong_to_the_nearest_key(screen, stimulus):
    screen = screen(with_touch=True)
    screen.show(keys("a", "b", stimulus=stimulus))
    names = [screen.send(*click((x, 300)))[0].key for x in (0, *range(394, 406), 799)]
    assert names == ["a"] * 7 + ["b"] * 7


def test_a_finger_counts_once_and_a_second_not_at_all(screen):
    screen = screen(method="dwell")
    first, second, echo = finger(LEFT), finger(RIGHT, 1), click(LEFT, touch=True)
    assert screen.send(move(LEFT, touch=True), echo[0], first[0], *second) == [Touch("a")]
    assert screen.send(first[1], *echo) == [Released()]


def test_a_touch_is_on_the_picture_that_was_showing(screen, monkeypatch):
    screen = screen(method="touch")
    screen.channel.scene = keys("new")
    assert screen.send(*click(LEFT))[0] == Touch("a")
    with monkeypatch.context() as patch:
        patch.setattr(pygame.display, "flip", lambda: list(map(pygame.event.post, click(LEFT))))
        assert screen.send()[0] == Touch("a")
    assert screen.send(*click(LEFT))[0] == Touch("new")


def test_flashing_keys_that_look_alike_are_still_told_apart(screen):
    screen = screen(with_touch=True)
    screen.show(keys("a", stimulus=Flashes(1)))
    screen.show(keys("b", stimulus=Flashes(1)))
    assert screen.send(*click(LEFT))[0] == Touch("b")


def test_dwell_follows_the_pointer_and_the_key_under_it(screen):
    screen = screen(method="dwell")
    assert screen.send(move(RIGHT), move(MIDDLE), move(LEFT)) == [Pointer("a", 0.125, 0.375)]
    assert screen.show(replace(screen.channel.scene, title="Other")) == []
    assert screen.show(keys("new")) == [Pointer("new", 0.125, 0.375)]
    assert screen.send(event(pygame.WINDOWLEAVE)) == [Pointer(None, 0.125, 0.375)]
    assert screen.show(keys("newer")) == []


def test_a_full_screen_shows_the_cursor_only_where_it_is_of_use(screen):
    screen = screen(fullscreen=True)
    for method, events, shown in (
        ("eeg", [move(LEFT)], False),
        ("touch", [move(LEFT)], True),
        ("touch", [*finger(LEFT), move(LEFT, touch=True)], False),
        ("dwell", [], True),
    ):
        screen.channel.input = InputSettings(method=method)
        screen.send(*events)
        assert pygame.mouse.get_visible() == shown
    screen.send(down(pygame.K_ESCAPE))
    assert not screen.channel.stop.is_set()


@pytest.mark.parametrize(("language", "lacking"), [("de", "Ä"), ("fr", "œ")])
def test_the_font_must_have_the_languages_letters(screen, tmp_path, monkeypatch, language, lacking):
    monkeypatch.setattr(Pen, "cannot_draw", lambda _, text: lacking * (lacking in text))
    screen()
    with pytest.raises(SettingsError, match=f"cannot draw {lacking}"):
        Screen(tmp_path, {}, speller={"language": language})
