"""Films the demo's typing: ``python -m mindreach_tools.typing_film docs/images/typing.gif``.

Every picture is one that the simulated patient was shown, but most flashes are left out.
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pygame
from PIL import Image

from mindreach.scene import Key, Scene
from mindreach.simulation.demos import PHRASE, SpellDemo
from mindreach.simulation.rig import Rig
from mindreach.simulation.typist import is_typed, with_id
from mindreach.store.settings import ScreenSettings
from mindreach.ui.painter import Painter
from mindreach_tools.films import gif_path, save_gif
from mindreach_tools.screenshots import SIZE, painted, play

# It plays unasked, so the whole picture changes under three times a second (WCAG 2.3.1).
_FLASH_SECONDS = 0.4
_PAUSE_SECONDS = 0.7
_END_SECONDS = 2.5
_FLASHES_A_KEY = 2
_COLOURS = 128


@dataclass(frozen=True)
class Shot:
    scene: Scene
    lit: tuple[int, ...]
    seconds: float
    """How long the film holds it."""
    at: float
    """On the patient's clock."""


class _FilmedDemo(SpellDemo):
    """Goes on to Speak. Keeps the pause before each choice, and the last flashes of its key."""

    def __init__(self, phrase: str) -> None:
        super().__init__(phrase, tree=False)
        self.shots: list[Shot] = []
        self._flashes: list[Shot] = []

    def wants(self, scene: Scene) -> Key | None:
        if is_typed(scene.text or "", self._phrase):
            return with_id(scene, "speak")
        return super().wants(scene)

    def step(self, rig: Rig) -> bool:
        scene, now = rig.scene, rig.clock.now()
        if not self.shots and scene.title != "Speller":
            return False
        if not self.shots or scene.text != self.shots[-1].scene.text:
            self.shots += self._flashes[-_FLASHES_A_KEY:]
            self.shots.append(Shot(scene, (), _END_SECONDS if scene.said else _PAUSE_SECONDS, now))
            self._flashes.clear()
        if key := self.wants(scene):
            shown = (frame.lit for frame in rig.channel.frames if key.option in frame.lit)
            self._flashes += (Shot(scene, lit, _FLASH_SECONDS, now) for lit in shown)
        return bool(scene.said)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description="Films the demo's typing, as a GIF.")
    parser.add_argument("out", type=gif_path, help="such as docs/images/typing.gif")
    out = parser.parse_args(arguments).out
    print(draw(film(PHRASE), out))


def film(phrase: str) -> list[Shot]:
    """From the empty speller until the patient has spoken."""
    demo = _FilmedDemo(phrase)
    play("p300", demo)
    return demo.shots


def draw(shots: Sequence[Shot], out: Path) -> str:
    """Writes the GIF, and gives the banner that says how much was cut."""
    seconds = [shot.seconds for shot in shots]
    banner = (
        f"Simulated patient, {shots[-1].at - shots[0].at:.0f}\xa0s shown in {sum(seconds):.0f}\xa0s"
    )
    painter = Painter(ScreenSettings(), SIZE)
    surfaces = (painted(painter, replace(shot.scene, banner=banner), shot.lit) for shot in shots)
    frames = [Image.frombytes("RGB", SIZE, pygame.image.tobytes(each, "RGB")) for each in surfaces]
    save_gif(out, frames, seconds, frames[-2].quantize(_COLOURS))
    return banner


if __name__ == "__main__":
    main()
