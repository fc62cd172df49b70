"""Films a simulated pour: ``python -m mindreach_tools.pour_film docs/images/pour.gif``.

Without a screen, it needs Debian's libosmesa6 and ``MUJOCO_GL=osmesa``.
"""

import argparse
import contextlib
from collections.abc import Iterator

import mujoco
import numpy as np
from PIL import Image, ImageDraw

from mindreach.cli.arm_moves import Mover
from mindreach.clock import VirtualClock
from mindreach.simulation.arm_bench import BOWL, CUP, PATIENT, RESTING, ArmBench, laid_table
from mindreach_arm.controller import TICK_SECONDS
from mindreach_arm.emulators.physics.table import PhysicalTable
from mindreach_arm.planning import Planner
from mindreach_tools.films import gif_path, save_gif

_SIZE = (560, 336)
_TICKS_A_FRAME = 30
_SPEED = 6
_WATER = np.array([0.2, 0.55, 0.95, 1], np.float32)
_COLOURS = 128


def main() -> None:
    parser = argparse.ArgumentParser(description="Films a simulated pour, as a GIF.")
    parser.add_argument("out", type=gif_path, help="such as docs/images/pour.gif")
    out = parser.parse_args().out
    frames = list(_frames())
    palette = frames[len(frames) * 3 // 5].quantize(_COLOURS, Image.Quantize.MAXCOVERAGE)
    save_gif(out, frames, [_TICKS_A_FRAME * TICK_SECONDS / _SPEED] * len(frames), palette)


def _frames() -> Iterator[Image.Image]:
    table = PhysicalTable([PATIENT], laid_table(), RESTING)
    table.model.vis.headlight.ambient[:] = 0.3
    camera = mujoco.MjvCamera()
    camera.lookat[:] = 0.21, 0.04, 0.1
    camera.distance, camera.azimuth, camera.elevation = 0.56, 160, -27
    with (
        contextlib.closing(ArmBench(VirtualClock(), table)) as bench,
        mujoco.Renderer(table.model, *_SIZE[::-1]) as renderer,
    ):
        controller = bench.controller
        bench.clock.sleep(0.5)
        Mover(controller, bench.guard, bench.clock)
        controller.follow(Planner(bench.guard, bench.guard.last).pour(CUP, BOWL))
        while not (
            controller.state.plans_done or controller.state.stopped or controller.state.note
        ):
            for _ in range(_TICKS_A_FRAME):
                controller.renew()
                controller.tick()
                bench.clock.sleep(TICK_SECONDS)
            renderer.update_scene(table.data, camera)
            _draw_water(renderer.scene, table)
            frame = Image.fromarray(renderer.render())
            words = f"Simulated, {_SPEED} times as fast. {controller.state.doing or ''}"
            ImageDraw.Draw(frame).text((8, 6), words, "white", font_size=15)
            yield frame


def _draw_water(scene: mujoco.MjvScene, table: PhysicalTable) -> None:
    def column(top: np.ndarray, radius: float) -> None:
        size, middle = np.array([radius, top[2] / 2, 0]), top * (1, 1, 0.5)
        shape, upright = mujoco.mjtGeom.mjGEOM_CYLINDER, np.eye(3).ravel()
        geom = scene.geoms[scene.ngeom]
        mujoco.mjv_initGeom(geom, shape, size / 1000, middle / 1000, upright, _WATER)
        scene.ngeom += 1

    bowl = table.things["Bowl"]
    if bowl.liquid:
        column(np.array([*bowl.position[:2], 0.5 * bowl.height * bowl.liquid]), bowl.radius)
    if table.lip is not None:
        column(table.lip, 3)


if __name__ == "__main__":
    main()
