"""The foot of the screen: whether to look or to go, and each answer with its evidence."""

import pygame
from pygame import Rect

from mindreach.locale import _
from mindreach.scene import Scene, Target
from mindreach.ui import theme
from mindreach.ui.head_map import draw_head
from mindreach.ui.pen import bar, mark
from mindreach.ui.sheet import Sheet

# All are in the sheet's units.
_PACE = 22
_BAR_ALONE = 10
_WORD_WIDTH = 124
_ANSWER = 28
_METER = 6
_PATCH = 72
_PATCH_OF_FEW = 84
_BADGE = 40
_HEAD = 80
_POST = 12
_DASH = 12


class AnswerStrip:
    def __init__(self, sheet: Sheet, scene: Scene) -> None:
        self.patches: list[tuple[Rect, float]] = []
        self.badges: list[Rect] = []
        """The middle of each patch, which holds its mark and does not flicker."""
        self._sheet, self._scene = sheet, scene

    def paint(self) -> None:
        sheet, scene = self._sheet, self._scene
        height = _ANSWER
        if scene.flashes:
            height = _PATCH if len(scene.targets) > 2 else _PATCH_OF_FEW
        strip = sheet.take(height + _METER, from_top=False)
        pace = sheet.take(_BAR_ALONE if scene.listening is None else _PACE, from_top=False)
        if scene.head and not (scene.large or sheet.dark):
            side = min(strip.bottom - pace.top, round(_HEAD * sheet.unit))
            head = Rect(strip.right - side, strip.bottom - side, side, side)
            draw_head(sheet.surface, sheet.pen, head, scene.head, named=False)
            strip.width = pace.width = strip.width - side - sheet.gap
        if scene.listening is not None:
            self._pace(pace, scene.listening)
            self._posts(scene.listening)
        elif scene.progress > 0:
            bar(sheet.surface, pace, scene.progress, theme.FAINT if sheet.dark else theme.INK)
        boxes = sheet.across(strip, [1.0] * len(scene.targets))
        for target, box in zip(scene.targets, boxes, strict=True):
            self._answer(target, box)

    def _pace(self, box: Rect, go: bool) -> None:
        """Go is solid and Look is hollow, for those who cannot tell their colours apart."""
        sheet, colour = self._sheet, theme.GO if go else theme.LOOK
        word = box.move_to(width=round(_WORD_WIDTH * sheet.unit)).move_to(left=box.left)
        solid = go and not sheet.dark
        pygame.draw.rect(sheet.surface, colour, word, 0 if solid else 1, sheet.gap)
        ink = theme.BACKGROUND if solid else theme.INK
        sheet.write(_("Go") if go else _("Look"), word, 32, ink, narrowest=0.8)
        track = Rect(word.right + sheet.gap, box.top, box.right - word.right - sheet.gap, box.h)
        height = sheet.gap if sheet.dark else box.height - 2 * sheet.gap
        bar(sheet.surface, track.inflate(0, height - box.height), self._scene.progress, colour)

    def _posts(self, go: bool) -> None:
        """One down each side, for the corner of the eye. They are far too small to be a flash."""
        sheet, free = self._sheet, self._sheet.free
        width, dash = round(_POST * sheet.unit), round(_DASH * sheet.unit)
        for left in (free.left, free.right - width):
            post = Rect(left, free.top, width, free.height)
            thin = post.inflate(sheet.gap - width, 0)
            if go:
                sheet.surface.fill(theme.GO, thin if sheet.dark else post)
            else:
                for top in range(post.top, post.bottom - dash, 3 * dash):
                    sheet.surface.fill(theme.LOOK, (thin.left, top, thin.width, dash))
        free.inflate_ip(-2 * (width + sheet.gap), 0)

    def _answer(self, target: Target, box: Rect) -> None:
        sheet, colour = self._sheet, theme.MARKS[target.mark][0]
        meter_height = round(_METER * sheet.unit)
        box.height -= meter_height
        meter = Rect(box.left, box.bottom + 1, box.width, meter_height - 1)
        bar(sheet.surface, meter, target.evidence, colour)
        side = min(box.height, box.width // 3, round(_BADGE * sheet.unit))
        if target.hertz:
            badge = Rect(0, 0, side, side).move_to(center=box.center)
            sheet.surface.fill(theme.KEY if sheet.dark else theme.FAINT, box)
            sheet.surface.fill(theme.BACKGROUND, badge)
            mark(sheet.surface, target.mark, badge.center, side * 0.42)
            self.patches.append((box, target.hertz))
            self.badges.append(badge)
        else:
            sheet.surface.fill(theme.tinted(colour), box)
            mark(sheet.surface, target.mark, (box.left + side * 0.6, box.centery), side * 0.42)
            rest = Rect(box.left + side, box.top, box.width - side, box.height)
            sheet.write(target.label, rest, 38, at="midleft", narrowest=0.75)
