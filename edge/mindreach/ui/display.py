"""Opens the screen: a window on a desktop, or KMSDRM with no X at all."""

import os
import warnings

import pygame

from mindreach.errors import DeviceError
from mindreach.store.settings import ScreenSettings


def open_display(screen: ScreenSettings) -> pygame.Surface:
    os.environ.setdefault("SDL_NO_SIGNAL_HANDLERS", "1")
    os.environ.setdefault("SDL_VIDEO_ALLOW_SCREENSAVER", "0")
    os.environ.setdefault("SDL_MOUSE_FOCUS_CLICKTHROUGH", "1")
    try:
        pygame.display.init()
        whole = is_full_screen(screen)
        size, flags = (screen.width, screen.height), pygame.FULLSCREEN if whole else 0
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "no fast renderer")  # the frames are measured anyway
            try:
                surface = pygame.display.set_mode(size, flags | pygame.SCALED, vsync=True)
            except pygame.error:  # no vertical sync: FrameClock will refuse to flicker
                surface = pygame.display.set_mode(size, flags | (pygame.SCALED if whole else 0))
    except pygame.error as error:
        raise DeviceError(
            f"The screen cannot be opened ({error}). Add this account to the video and render "
            'groups, or set screen.kind = "terminal".'
        ) from None
    pygame.display.set_caption("Mindreach")
    pygame.mouse.set_visible(not whole)
    return surface


def is_full_screen(screen: ScreenSettings) -> bool:
    return screen.fullscreen or pygame.display.get_driver().lower() == "kmsdrm"
