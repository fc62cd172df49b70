import io
import threading
from dataclasses import replace

import numpy as np
import pygame
import pytest

from mindreach.clock import VirtualClock
from mindreach.errors import SettingsError
from mindreach.events import Button
from mindreach.paradigms.table import paradigm_for
from mindreach.safety.controls import Controls
from mindreach.safety.latches import Latches
from mindreach.scene import Electrode, Scene
from mindreach.store.settings import ScreenSettings, Settings
from mindreach.ui import theme
from mindreach.ui.channel import DisplayChannel
from mindreach.ui.painter import Painter
from mindreach.ui.terminal import Terminal, scene_lines
from mindreach.ui.window import Window
from support import ALPHABET, CYTON, FLICKER, answers, make_speller, session_of

FLICKERING = Scene("", targets=paradigm_for(FLICKER).targets(FLICKER[:3]), listening=True)


def speller_scene(text="i want "):
    scene = session_of(make_speller(text), answers(3)).scene()
    head = tuple(Electrode(name, 0.3, name == "C3") for name in CYTON)
    return replace(scene, head=head, listening=True, progress=0.5, fault="C3 is flat.")


def lit_columns(scene, size=(800, 480), **settings):
    picture = Painter(ScreenSettings(**settings), size).paint(scene)
    return np.flatnonzero(pygame.surfarray.array3d(picture.surface).any(axis=(1, 2)))


@pytest.mark.parametrize("size", [(480, 320), (800, 480), (1920, 1080)])
def test_the_speller_fills_the_screen_and_stays_on_it(size):
    columns = lit_columns(speller_scene("w" * 300), size)
    assert 0 < columns[0] < 0.02 * size[0]
    assert 0.98 * size[0] < columns[-1] < size[0] - 1


def test_a_neglected_side_is_left_empty():
    assert lit_columns(speller_scene(), side="right")[0] >= 280
    assert lit_columns(speller_scene(), side="left")[-1] < 520


def test_marks_differ_in_shape_and_stand_out():
    def luminance(colour):
        return (np.array(colour) / 255) ** 2.2 @ [0.2126, 0.7152, 0.0722] + 0.05

    assert len({tuple(points) for _, points in theme.MARKS.values()}) == len(theme.MARKS)
    assert min(luminance(c) / luminance(theme.KEY) for c, _ in theme.MARKS.values()) >= 7
    assert min(luminance(c) / luminance(theme.tinted(c)) for c, _ in theme.MARKS.values()) >= 7


@pytest.fixture
def controls(tmp_path):
    return Controls(Latches(tmp_path), VirtualClock())


@pytest.fixture
def window(controls):
    opened = []

    def open_window(scene, **settings):
        channel = DisplayChannel(controls)
        channel.scene = scene
        opened.append(Window(Settings.model_validate(settings), channel))
        return opened[-1], channel

    yield open_window
    for each in opened:
        each.close()


def film(window, times, acknowledged=True):
    """The light from the corner of each patch in each frame, and the channel."""
    screen, channel = window(FLICKERING, flicker={"seizure_warning_acknowledged": acknowledged})
    patches = Painter(ScreenSettings(), (800, 480)).paint(FLICKERING).patches
    frames = []
    for now in times:
        screen.frame(now)
        frames.append([pygame.display.get_surface().get_at(box.topleft).g for box, _ in patches])
    return (np.array(frames) / 255) ** 2.2, channel


@pytest.mark.parametrize("refresh", [59.94, 75])
def test_rendered_frames_carry_each_frequency_and_nothing_else(window, refresh):
    light, channel = film(window, np.arange(450) / refresh)
    steady = light[-300:] - light[-300:].mean(axis=0)
    power = np.abs(np.fft.rfft(steady * np.hanning(300)[:, None], 3000, axis=0)) ** 2
    hertz = np.fft.rfftfreq(3000, 1 / refresh)
    assert channel.flicker_refusal is None
    np.testing.assert_allclose(hertz[power.argmax(axis=0)], [13, 17, 21], atol=0.03)
    elsewhere = np.abs(hertz[:, None] - [13, 17, 21]) > 1
    assert ((power * elsewhere).sum(axis=0) / power.sum(axis=0)).max() < 0.005


@pytest.mark.parametrize(
    "intervals",
    [np.full(200, 1 / 360), np.full(200, 1 / 30), np.tile([1, 1, 1, 2], 50) / 60],
    ids=["no vsync", "slow", "dropping frames"],
)
def test_an_unsteady_screen_never_flickers(window, intervals):
    light, channel = film(window, intervals.cumsum())
    assert "not steady" in channel.flicker_refusal
    assert np.ptp(light[5:], axis=0).max() == 0


def test_a_patchs_mark_stays_still_in_its_middle(window):
    screen, _ = window(FLICKERING, flicker={"seizure_warning_acknowledged": True})
    ((box, _), *_), seen = Painter(ScreenSettings(), (800, 480)).paint(FLICKERING).patches, []
    for frame in range(140):
        screen.frame(frame / 60)
        seen.append(
            [pygame.display.get_surface().get_at(at)[:3] for at in (box.topleft, box.center)]
        )
    corners, middles = map(set, zip(*seen[130:], strict=True))
    assert len(corners) > 5
    assert middles == {theme.MARKS[FLICKERING.targets[0].mark][0]}


def test_nothing_flickers_without_the_acknowledgement(window):
    light, channel = film(window, np.arange(200) / 60, acknowledged=False)
    assert channel.flicker_refusal
    assert np.ptp(light[-50:], axis=0).max() == 0


def test_stop_ends_the_flashing_in_the_next_frame_with_no_help_from_the_daemon(window):
    screen, channel = window(FLICKERING, flicker={"seizure_warning_acknowledged": True})
    ((box, _), *_), greys = Painter(ScreenSettings(), (800, 480)).paint(FLICKERING).patches, []
    for frame in range(160):
        if frame == 140:
            pygame.event.post(pygame.event.Event(pygame.KEYDOWN, key=pygame.K_s))
        screen.frame(frame / 60)
        greys.append(pygame.display.get_surface().get_at(box.topleft).g)
    assert channel.scene is FLICKERING
    assert len(set(greys[130:140])) > 5
    assert set(greys[140:]) == {theme.FAINT[1]}


def test_slow_painting_does_not_hold_up_frames(window, monkeypatch):
    screen, channel = window(FLICKERING, flicker={"seizure_warning_acknowledged": True})
    release, paint = threading.Event(), Painter.paint
    monkeypatch.setattr(Painter, "paint", lambda *given: release.wait(30) and paint(*given))
    for frame in range(130):
        channel.scene = replace(FLICKERING, progress=frame / 130)
        screen.frame(frame / 60)
    release.set()
    assert channel.flicker_refusal is None


def test_keys_stand_in_for_buttons(window, controls):
    screen, channel = window(Scene(""))
    for key in (pygame.K_h, pygame.K_ESCAPE):
        pygame.event.post(pygame.event.Event(pygame.KEYDOWN, key=key))
    screen.frame(0)
    assert controls.presses.get_nowait() is Button.CALL
    assert channel.stop.is_set()


def test_letters_that_the_font_lacks_are_named(window):
    window(Scene(""), speller={"alphabet": "абвгαβγ"})
    with pytest.raises(SettingsError, match="cannot draw あい"):
        window(Scene(""), speller={"alphabet": "abあい"})


def test_the_terminal_shows_every_key_and_no_control_codes():
    lines = scene_lines(speller_scene("hi\x1b[2J"), 79)
    assert max(map(len, lines)) <= 79
    assert len(lines) <= 24
    assert "\x1b" not in "".join(lines)
    assert all(f" {letter}]" in "".join(lines) for letter in ALPHABET.upper())


def test_typed_text_stays_out_of_logs(controls):
    stream = io.StringIO()
    Terminal(DisplayChannel(controls), stream).show(speller_scene("my secret"))
    assert stream.getvalue() == "Speller  C3 is flat.\n"
