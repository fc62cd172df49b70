"""What a key looks like when it is lit, and the switching of those lights on a still picture."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from pygame import Rect, Surface

from mindreach.scene import Codes, Flashes, Key, Scene, Stimulus, largest_group

# Of the screen, for the keys of one flash. With the table's spots it stays under a quarter,
# which is ITU-R BT.1702's limit.
_LIT_SHARE = 0.18
# Of the screen, for all keys that flicker. About half are lit at once, and dark lies between them.
_FLICKERING_SHARE = 0.42
_NIGHT_SHARE = 0.035

Light = tuple[Surface, Rect]
"""A small picture, and where it goes."""
Lights = Mapping[int, Sequence[Light]]
"""By option."""


def paused(stimulus: Stimulus) -> Stimulus:
    """The same run, with nothing to show."""
    if isinstance(stimulus, Flashes):
        return replace(stimulus, groups=())
    return replace(stimulus, bits=())


def largest_lights(scene: Scene, size: tuple[int, int]) -> dict[int, float]:
    """How many pixels each of an option's keys may light."""
    counts = Counter(key.option for key in scene.keys if key.option is not None)
    share = _LIT_SHARE / largest_group(len(counts))
    if isinstance(scene.stimulus, Codes):
        share = min(share, _FLICKERING_SHARE / max(len(counts), 1))
    if scene.small_lights:
        share = min(share, _NIGHT_SHARE)
    return {option: share * size[0] * size[1] / count for option, count in counts.items()}


def shrunk(box: Rect, pixels: float) -> Rect:
    """The middle of ``box``, of no more than that area."""
    scale = min(1.0, math.sqrt(pixels / max(box.width * box.height, 1)))
    size = max(1, int(box.width * scale)), max(1, int(box.height * scale))
    return Rect((0, 0), size).move_to(center=box.center)


@dataclass(frozen=True)
class Keyboard:
    """All that must be on the screen before a scene's stimulus may be shown."""

    keys: tuple[tuple[tuple[str, int | None, float, bool], ...], ...]
    in_centre: bool
    pausing: bool

    @staticmethod
    def of(scene: Scene) -> "Keyboard | None":
        """None where the keys do not flash."""
        if scene.stimulus is None:
            return None
        keys = tuple(tuple(map(_as_drawn, row)) for row in scene.rows)
        in_centre = isinstance(scene.stimulus, Flashes) and scene.stimulus.in_centre
        return Keyboard(keys, in_centre, scene.listening is False)


def _as_drawn(key: Key) -> tuple[str, int | None, float, bool]:
    return key.label, key.option, key.width, key.selected


def switch_lights(
    screen: Surface, still: Surface, lights: Lights, before: Sequence[int], lit: Sequence[int]
) -> None:
    """Touches only the keys that change, and any light that one of those overlaps."""
    ended = [box for option in before if option not in lit for _, box in lights.get(option, ())]
    for box in ended:
        screen.blit(still, box, box)
    for option in lit:
        for light, box in lights.get(option, ()):
            if option not in before or box.collidelist(ended) >= 0:
                screen.blit(light, box)
