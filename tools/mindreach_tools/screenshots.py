"""Draws the pictures in docs/images: ``python -m mindreach_tools.screenshots docs/images``."""

import contextlib
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import pygame

from mindreach.clock import VirtualClock
from mindreach.scene import Electrode, Flashes, Scene
from mindreach.service.assembly import Options
from mindreach.signal.montage import PRESETS
from mindreach.simulation.demos import ArmDemo, Demo, RehabDemo, SpellDemo, demo_settings
from mindreach.simulation.rig import Rig
from mindreach.store.settings import ScreenSettings
from mindreach.ui.head_map import draw_head
from mindreach.ui.lights import switch_lights
from mindreach.ui.painter import Painter
from mindreach.ui.pen import Pen

# By name: the input, and the moment to draw.
_MOMENTS: dict[str, tuple[str, Callable[[Scene], object]]] = {
    "calibration": ("p300", lambda scene: scene.text == "i am "),
    "home": ("p300", lambda scene: scene.title == "Home"),
    "speller": ("p300", lambda scene: scene.text == "please open the "),
    "arm": ("p300", lambda scene: "Choose an object" in scene.message),
    "rsvp": ("rsvp", lambda scene: scene.text == "please open the "),
    "marks": ("imagery", lambda scene: scene.text == "please open the "),
    "rehab": ("imagery", lambda scene: scene.hand == 1),
}
_PHRASE = "please open the window"


def main(folder: Path) -> None:
    painter, waiting = Painter(ScreenSettings(), (800, 480)), dict(_MOMENTS)

    def watch(kind: str, scene: Scene) -> None:
        groups = scene.stimulus.groups if isinstance(scene.stimulus, Flashes) else ()
        lit = groups[0] if groups else ()
        for name, (wanted_kind, is_now) in list(waiting.items()):
            if kind == wanted_kind and is_now(scene) and (lit or scene.progress > 0.6):
                picture = painter.paint(scene)
                switch_lights(picture.surface, picture.surface, picture.lights, (), lit)
                pygame.image.save(picture.surface, folder / f"{name}.png")
                del waiting[name]

    for kind in ("p300", "rsvp", "imagery"):
        _play(kind, SpellDemo(_PHRASE, tree=False), watch)
    _play("p300", ArmDemo(pour=False), watch)
    _play("imagery", RehabDemo(False), watch)
    pygame.image.save(_placements(painter.pen), folder / "placement.png")


def _play(kind: str, demo: Demo, watch: Callable[[str, Scene], None]) -> None:
    with tempfile.TemporaryDirectory() as home:
        settings, arm = demo_settings(home, kind), isinstance(demo, ArmDemo)
        rig = Rig(
            settings, VirtualClock(), demo.wants, Options(banner="Simulated patient"), arm=arm
        )

        def each_tick() -> None:
            rig.pump()
            watch(kind, rig.scene)
            if demo.step(rig):
                rig.channel.stop.set()

        with contextlib.closing(rig):
            rig.daemon.run(each_tick)


def _placements(pen: Pen) -> pygame.Surface:
    surface = pygame.Surface((1500, 560))
    for at, preset in enumerate(("all-round", "cyton", "daisy")):
        head = tuple(Electrode(name, 0.0, False) for name in PRESETS[preset])
        pen.text(surface, f'electrodes = "{preset}"', pygame.Rect(500 * at, 0, 500, 50), 40)
        draw_head(surface, pen, pygame.Rect(500 * at + 10, 60, 480, 480), head, named=True)
    return surface


if __name__ == "__main__":
    main(Path(sys.argv[1]))
