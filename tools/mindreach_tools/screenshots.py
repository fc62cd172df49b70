"""Draws the pictures in docs/images: ``python -m mindreach_tools.screenshots docs/images``.

With ``--every LANGUAGE`` it draws every screen instead, and each again with large keys.
"""

import argparse
import contextlib
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import pygame

from mindreach.clock import VirtualClock
from mindreach.locale import ENGLISH, TRANSLATED, use_language
from mindreach.scene import Codes, Electrode, Flashes, Scene
from mindreach.service.assembly import Options
from mindreach.signal.montage import PRESETS
from mindreach.simulation.demos import (
    SET_UP_SECONDS,
    ArmDemo,
    Demo,
    RehabDemo,
    SpellDemo,
    demo_settings,
)
from mindreach.simulation.rig import Rig
from mindreach.store.settings import ScreenSettings
from mindreach.ui.head_map import draw_head
from mindreach.ui.lights import switch_lights
from mindreach.ui.painter import Painter
from mindreach.ui.pen import Pen
from mindreach_tools.screens.catalogue import every_screen
from mindreach_tools.wiring import draw_wiring

SIZE = (800, 480)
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
# By name: the screen in the catalogue, and whether its keys are large.
_STILLS = {
    "yes-no": ("carer-asking.imagery", False),
    "contact": ("contact-measured-all-round", False),
    "large-keys": ("speller.imagery-4", True),
    "steering": ("arm-steering.imagery", False),
    "pairing": ("pairing", False),
    "what-was-said": ("what-was-said.p300", False),
}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m mindreach_tools.screenshots",
        description="Draws the device's screens as PNG files.",
    )
    parser.add_argument("folder", type=Path, help="where the pictures go, such as docs/images")
    parser.add_argument(
        "--every", choices=(ENGLISH, *TRANSLATED), help="draw every screen in this language"
    )
    given = parser.parse_args(arguments)
    try:
        given.folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"{given.folder} cannot be a folder ({error.strerror}). Name another.")
    if given.every:
        draw_every_screen(given.folder, given.every)
    else:
        draw_for_the_docs(given.folder)


def draw_every_screen(folder: Path, language: str) -> None:
    painter = Painter(ScreenSettings(), SIZE)
    use_language(language)
    for large in (False, True):
        for name, scene in every_screen(language, large).items():
            _save(painter, scene, folder / f"{name}{'.large' if large else ''}.png")


def draw_for_the_docs(folder: Path) -> None:
    painter, waiting = Painter(ScreenSettings(), SIZE), dict(_MOMENTS)

    def watch(kind: str, scene: Scene) -> None:
        for name, (wanted_kind, is_now) in list(waiting.items()):
            if kind == wanted_kind and is_now(scene) and (_lit(scene) or scene.progress > 0.6):
                _save(painter, scene, folder / f"{name}.png")
                del waiting[name]

    for kind in ("p300", "rsvp", "imagery"):
        play(kind, SpellDemo(_PHRASE, tree=False), watch)
    play("p300", ArmDemo(pour=False), watch)
    play("imagery", RehabDemo(False), watch)
    pygame.image.save(_placements(painter.pen), folder / "placement.png")
    for preset in ("all-round", "daisy"):
        pygame.image.save(draw_wiring(painter.pen, preset), folder / f"wiring-{preset}.png")
    for name, (screen, large) in _STILLS.items():
        _save(painter, every_screen(ENGLISH, large)[screen], folder / f"{name}.png")


def painted(painter: Painter, scene: Scene, lit: Sequence[int]) -> pygame.Surface:
    picture = painter.paint(scene)
    switch_lights(picture.surface, picture.surface, picture.lights, (), lit)
    return picture.surface


def _save(painter: Painter, scene: Scene, path: Path) -> None:
    pygame.image.save(painted(painter, scene, _lit(scene)), path)


def _lit(scene: Scene) -> tuple[int, ...]:
    """The options that its stimulus lights first."""
    match scene.stimulus:
        case Flashes(groups=groups) if groups:
            return groups[0]
        case Codes(bits=bits):
            return tuple(option for option, code in enumerate(bits) if code[0])
    return ()


def play(kind: str, demo: Demo, watch: Callable[[str, Scene], None] | None = None) -> None:
    """Runs a demo by that kind of input, on a virtual clock, until it is done."""
    with tempfile.TemporaryDirectory() as home:
        settings, arm = demo_settings(home, kind), isinstance(demo, ArmDemo)
        rig = Rig(
            settings, VirtualClock(), demo.wants, Options(banner="Simulated patient"), arm=arm
        )

        def each_tick() -> None:
            rig.pump()
            if watch:
                watch(kind, rig.scene)
            if demo.step(rig):
                rig.channel.stop.set()
            elif rig.clock.now() > SET_UP_SECONDS + demo.seconds:
                raise SystemExit(f"The simulated patient did not manage to {demo.intent}.")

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
    main()
