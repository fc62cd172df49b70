"""Draws the pictures in docs/images: ``python -m mindreach_tools.screenshots docs/images``."""

import contextlib
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import pygame

from mindreach.clock import VirtualClock
from mindreach.scene import Electrode, Scene
from mindreach.service.assembly import Options
from mindreach.signal.montage import PRESETS
from mindreach.simulation.demos import ArmDemo, Demo, RehabDemo, SpellDemo
from mindreach.simulation.rig import Rig
from mindreach.store.settings import ScreenSettings, Settings
from mindreach.ui.head_map import draw_head
from mindreach.ui.painter import Painter
from mindreach.ui.pen import Pen

_MOMENTS: dict[str, Callable[[Scene], object]] = {
    "calibration": lambda scene: scene.cue and scene.cue.name == "left",
    "home": lambda scene: scene.title == "Home",
    "speller": lambda scene: scene.text == "please open the ",
    "rehab": lambda scene: scene.hand == 1,
    "arm": lambda scene: scene.message.startswith("Carrying"),
}


def main(folder: Path) -> None:
    painter, waiting = Painter(ScreenSettings(), (800, 480)), dict(_MOMENTS)

    def watch(scene: Scene) -> None:
        for name in [name for name, is_now in waiting.items() if is_now(scene)]:
            if scene.progress > 0.6:
                pygame.image.save(painter.paint(scene).surface, folder / f"{name}.png")
                del waiting[name]

    for demo in (
        SpellDemo("please open the window", tree=False),
        ArmDemo(pour=False),
        RehabDemo(False),
    ):
        _play(demo, watch)
    pygame.image.save(_placements(painter.pen), folder / "placement.png")


def _play(demo: Demo, watch: Callable[[Scene], None]) -> None:
    with tempfile.TemporaryDirectory() as home:
        given = {"patient": {"folder": home}}
        settings, arm = Settings.model_validate(given), isinstance(demo, ArmDemo)
        rig = Rig(
            settings, VirtualClock(), demo.wants, Options(banner="Simulated patient"), arm=arm
        )

        def each_tick() -> None:
            rig.pump()
            watch(rig.scene)
            if demo.step(rig):
                rig.channel.stop.set()

        with contextlib.closing(rig):
            rig.daemon.run(each_tick)


def _placements(pen: Pen) -> pygame.Surface:
    surface = pygame.Surface((1000, 560))
    for at, preset in enumerate(("cyton", "daisy")):
        head = tuple(Electrode(name, 0.0, False) for name in PRESETS[preset])
        pen.text(surface, f'electrodes = "{preset}"', pygame.Rect(500 * at, 0, 500, 50), 40)
        draw_head(surface, pen, pygame.Rect(500 * at + 10, 60, 480, 480), head, named=True)
    return surface


if __name__ == "__main__":
    main(Path(sys.argv[1]))
