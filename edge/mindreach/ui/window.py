"""The screen: a window on a desktop, or KMSDRM with no X at all."""

import os
import time
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import pygame

from mindreach.errors import DeviceError, SettingsError
from mindreach.events import Button, Press, Switch
from mindreach.scene import Scene
from mindreach.store.settings import Settings
from mindreach.ui.channel import DisplayChannel
from mindreach.ui.flicker import MEASURING, FrameClock
from mindreach.ui.painter import Painter, Picture

_IDLE_SECONDS = 0.03
_UNSTEADY_RETRY_SECONDS = 5.0
_INVISIBLE_DRIVERS = ("dummy", "offscreen")
_KEYS: dict[int, Press] = {
    pygame.K_SPACE: Button.SELECT,
    pygame.K_c: Button.SELECT_HELD,
    pygame.K_s: Button.STOP,
    pygame.K_h: Button.CALL,
    pygame.K_r: Button.REHAB,
    pygame.K_o: Button.OFF_DEVICE,
    **{pygame.K_1 + index: Switch(index) for index in range(5)},
}


def has_screen() -> bool:
    if any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER")):
        return True
    return os.uname().sysname == "Darwin" or any(Path("/dev/dri").glob("card*"))


class Window:
    """Shows the channel's scenes, flashes their patches, and reads the keyboard."""

    def __init__(self, settings: Settings, channel: DisplayChannel) -> None:
        self._channel = channel
        self._acknowledged = settings.flicker.seizure_warning_acknowledged
        self._surface = _open_display(settings)
        self._painter = Painter(settings.screen, self._surface.get_size())
        speller = settings.speller
        if missing := self._painter.pen.cannot_draw(speller.alphabet + "".join(speller.phrases)):
            raise SettingsError(
                f"The font cannot draw {missing}. Set screen.font to a .ttf file that can."
            )
        # Painting a scene can take longer than a frame, so it happens off to the side.
        self._easel = ThreadPoolExecutor(1, "painter")
        self._painting: Future[Picture] | None = None
        self._painted: Scene | None = None
        self._picture = self._painter.paint(channel.scene)
        self._frames = FrameClock()
        self._retry_at = 0.0
        self._timing = False

    @property
    def visible(self) -> bool:
        return pygame.display.get_driver() not in _INVISIBLE_DRIVERS

    def run(self) -> None:
        self._channel.has_screen = self._channel.has_keyboard = self.visible
        while not self._channel.stop.is_set():
            if not self.frame(time.monotonic()):
                time.sleep(_IDLE_SECONDS)

    def frame(self, now: float) -> bool:
        """Shows one frame. True if the next is due at once, to keep flicker in step."""
        self._read_keys()
        changed = self._collect_painting()
        may_flicker = self._acknowledged and not self._channel.stimulus_stopped
        patches = self._picture.patches if may_flicker else ()
        timing = bool(patches) and now >= self._retry_at
        if not timing:
            self._frames = FrameClock()
        if not patches:
            self._channel.flicker_refusal = MEASURING
        was_timing, self._timing = self._timing, timing
        if timing or was_timing or changed:
            self._surface.blit(self._picture.surface)
            if timing:
                self._flicker(now)
            pygame.display.flip()
        return timing

    def close(self) -> None:
        self._easel.shutdown()
        pygame.display.quit()

    def _flicker(self, now: float) -> None:
        self._frames.flipped(now)
        refusal = self._frames.refusal_for([hertz for _, hertz in self._picture.patches])
        self._channel.flicker_refusal = refusal
        if refusal is None:
            for box, hertz in self._picture.patches:
                self._surface.fill([self._frames.grey(hertz)] * 3, box)
        elif refusal != MEASURING:
            self._retry_at = now + _UNSTEADY_RETRY_SECONDS

    def _collect_painting(self) -> bool:
        finished = self._painting is not None and self._painting.done()
        if finished and self._painting:
            self._picture, self._painting = self._painting.result(), None
        if self._painting is None:
            self._channel.display_is_alive()
        scene = self._channel.scene
        if self._painting is None and scene != self._painted:
            self._painted, self._painting = scene, self._easel.submit(self._painter.paint, scene)
        return finished

    def _read_keys(self) -> None:
        for event in pygame.event.get():
            key = event.key if event.type == pygame.KEYDOWN else None
            if event.type == pygame.QUIT or (key == pygame.K_ESCAPE and pygame.mouse.get_visible()):
                self._channel.stop.set()
            elif key in _KEYS:
                self._channel.press(_KEYS[key])
            elif event.type == pygame.WINDOWEXPOSED:
                self._painted = None


def _open_display(settings: Settings) -> pygame.Surface:
    screen = settings.screen
    os.environ.setdefault("SDL_NO_SIGNAL_HANDLERS", "1")
    os.environ.setdefault("SDL_VIDEO_ALLOW_SCREENSAVER", "0")
    try:
        pygame.display.init()
        whole = screen.fullscreen or pygame.display.get_driver().lower() == "kmsdrm"
        vsync = settings.flicker.seizure_warning_acknowledged
        flags = (pygame.FULLSCREEN if whole else 0) | (pygame.SCALED if whole or vsync else 0)
        try:
            surface = pygame.display.set_mode((screen.width, screen.height), flags, vsync=vsync)
        except pygame.error:  # no vertical sync: FrameClock will refuse to flicker
            surface = pygame.display.set_mode((screen.width, screen.height), flags)
    except pygame.error as error:
        raise DeviceError(
            f"The screen cannot be opened ({error}). Add this account to the video and render "
            'groups, or set screen.kind = "terminal".'
        ) from None
    pygame.display.set_caption("Mindreach")
    pygame.mouse.set_visible(not whole)
    return surface
