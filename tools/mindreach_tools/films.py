"""What the tools that make the manual's animations share."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from PIL import Image


def gif_path(text: str) -> Path:
    """An argument's type, so that a wrong place is refused before the slow filming."""
    path = Path(text)
    if path.suffix.lower() != ".gif" or not path.parent.is_dir():
        raise argparse.ArgumentTypeError(f"{text} is not a .gif in a folder that exists. Name one.")
    return path


def save_gif(
    out: Path, frames: Sequence[Image.Image], seconds: Sequence[float], palette: Image.Image
) -> None:
    """With one palette and no dithering, each frame stores only what has changed."""
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    milliseconds = [round(1000 * each) for each in seconds]
    first.save(out, save_all=True, append_images=rest, duration=milliseconds, loop=0)
