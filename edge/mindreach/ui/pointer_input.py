"""A finger or a mouse; and an eye or head tracker, which moves the mouse's pointer."""

import pygame
from pygame.event import Event

from mindreach.events import Pointer, Released, Touch
from mindreach.ui.channel import DisplayChannel
from mindreach.ui.key_map import KeyMap, Point
from mindreach.ui.keyboard_input import LEFT_CLICK, is_from_a_finger

_MOUSE_EVENTS = (pygame.MOUSEMOTION, pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP)
_MOUSE = (-1, -1)


class PointerInput:
    """Posts touches as they come, and in ``end_frame`` where the pointer has got to."""

    def __init__(self, channel: DisplayChannel, size: tuple[int, int], full_screen: bool) -> None:
        self.keys = KeyMap()
        """Those that are on the screen."""
        self._channel, self._size, self._full_screen = channel, size, full_screen
        self._touching: tuple[int, int] | None = None
        """The touch screen and finger that are down. Any other is a palm or a slip."""
        self._at: Point | None = None
        self._posted: Pointer | None = None
        self._mouse_in_use = not full_screen

    def handle(self, event: Event) -> None:
        if event.type == pygame.FINGERDOWN:
            self._mouse_in_use = False
            point = event.x * self._size[0], event.y * self._size[1]
            self._down((event.touch_id, event.finger_id), point)
        elif event.type == pygame.FINGERUP:
            self._up((event.touch_id, event.finger_id))
        elif event.type in _MOUSE_EVENTS and not is_from_a_finger(event):
            self._mouse(event)
        elif event.type == pygame.WINDOWLEAVE:
            self._at = None
        elif event.type == pygame.WINDOWFOCUSLOST:
            self._release()

    def end_frame(self) -> None:
        dwells = self._channel.input.method == "dwell"
        if dwells:
            self._post_pointer()
        else:
            self._posted = None
        has_a_use = self._touch_counts or not self._full_screen
        cursor = dwells or (self._mouse_in_use and has_a_use)
        if cursor != pygame.mouse.get_visible():
            pygame.mouse.set_visible(cursor)

    def close(self) -> None:
        self._release()
        self._post_pointer()

    def _release(self) -> None:
        """Lets go, for when the finger's lifting or the pointer's leaving would not be heard."""
        self._at = None
        if self._touching:
            self._up(self._touching)

    @property
    def _touch_counts(self) -> bool:
        given = self._channel.input
        return given.method in ("touch", "dwell") or given.with_touch

    def _mouse(self, event: Event) -> None:
        self._mouse_in_use = True
        if event.type == pygame.MOUSEMOTION:
            self._at = event.pos
        elif event.button != pygame.BUTTON_LEFT:
            return
        elif event.type == pygame.MOUSEBUTTONUP:
            self._up(_MOUSE)
        elif LEFT_CLICK not in self._channel.input.switch_keys:
            self._down(_MOUSE, event.pos)

    def _down(self, source: tuple[int, int], point: Point) -> None:
        self._up(source)  # if it is down already, its lifting was lost
        if self._touch_counts and self._touching is None:
            self._touching = source
            self._channel.press(Touch(self.keys.at(point)))

    def _up(self, source: tuple[int, int]) -> None:
        if source == self._touching:
            self._touching = None
            self._channel.press(Released())

    def _post_pointer(self) -> None:
        if self._at is not None:
            x, y = self._at
            pointer = Pointer(self.keys.at(self._at), x / self._size[0], y / self._size[0])
        elif self._posted is not None:
            pointer = Pointer(None, self._posted.x, self._posted.y)
        else:
            return
        if pointer != self._posted:
            self._channel.press(pointer)
        self._posted = pointer
