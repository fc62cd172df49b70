"""Reads a folder of labelled images: a subfolder for each class, or MNIST's IDX files."""

import gzip
import hashlib
import io
import os
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mindreach.errors import TrainingError
from mindreach.paradigms.published.rhythms import GRID
from mindreach.store.bounded import read_bytes
from mindreach_tools.extras import require

if TYPE_CHECKING:
    from PIL.Image import Image

_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".tif", ".tiff", ".webp")
_MAX_IMAGES = 20_000
_MAX_IDX_BYTES = 1 << 30
_IDX_BYTES = b"\0\0\x08"


@dataclass(frozen=True)
class LabelledImages:
    """The source domain for transfer learning."""

    pixels: np.ndarray
    """(n, 32, 32, 3) bytes"""
    labels: np.ndarray
    """(n,) class indices"""
    unread: tuple[str, ...] = ()
    """The files that would not open."""

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.pixels.tobytes() + self.labels.tobytes()).hexdigest()


def holds_images(path: Path) -> bool:
    return bool(_idx_files(path) or _image_files(path))


def read_images(folders: Sequence[Path]) -> LabelledImages:
    """At most 20,000 from each folder, evenly spaced. A file that will not open is passed over."""
    pillow = require("PIL.Image", "train")
    pixels, names, unread = [], [], []
    for folder in folders:
        for file in _idx_files(folder)[-1:]:  # train sorts after test
            images, labels = _read_idx_pair(file)
            pixels += [_small(pillow.fromarray(image)) for image in _thinned(images)]
            names += [str(label) for label in _thinned(labels)]
        for file in _thinned(np.array(_image_files(folder))):
            try:
                with pillow.open(file) as image:
                    pixels.append(_small(image))
                names.append(file.parent.name)
            except (OSError, ValueError, SyntaxError, pillow.DecompressionBombError):
                unread.append(str(file))
    known, labels = np.unique(names, return_inverse=True)
    if len(known) < 2:
        raise TrainingError(
            f"{folders[0]} holds readable images of {len(known)} classes. "
            "Give it a subfolder of images for each of two or more."
        )
    return LabelledImages(np.array(pixels), labels, tuple(unread))


def _thinned(items: np.ndarray) -> np.ndarray:
    return items[:: 1 + (len(items) - 1) // _MAX_IMAGES] if len(items) else items


def _small(image: "Image") -> np.ndarray:
    from PIL import Image, ImageOps

    if image.mode.startswith("I;16"):  # converting would clip it to white
        image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
    upright = ImageOps.exif_transpose(image).convert("RGBA")
    flat = Image.alpha_composite(Image.new("RGBA", upright.size, "black"), upright)
    return np.asarray(flat.convert("RGB").resize((GRID, GRID)))


def _image_files(folder: Path) -> list[Path]:
    """In subfolders only, and none of the hidden ones that a Mac leaves."""
    files = []
    for place, subfolders, names in os.walk(folder, followlinks=True):
        subfolders[:] = [name for name in subfolders if not name.startswith((".", "__MACOSX"))]
        files += [Path(place, name) for name in names if not name.startswith(".")]
    return sorted(f for f in files if f.suffix.lower() in _SUFFIXES and f.parent != folder)


def _idx_files(folder: Path) -> list[Path]:
    return sorted(folder.glob("*images?idx3-ubyte*"))


def _read_idx_pair(path: Path) -> tuple[np.ndarray, np.ndarray]:
    partner = path.with_name(path.name.replace("images", "labels").replace("idx3", "idx1"))
    try:
        images, labels = _read_idx(path, 3), _read_idx(partner, 1)
        return images, labels.reshape(len(images))
    except (OSError, EOFError, ValueError, zlib.error):
        raise TrainingError(
            f"{path} or its labels, {partner.name}, are missing or damaged. Copy both again."
        ) from None


def _read_idx(path: Path, n_axes: int) -> np.ndarray:
    content = read_bytes(path, _MAX_IDX_BYTES)
    if content[:3] != _IDX_BYTES:
        # A file that is cut off here no longer has the shape that it states.
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(_MAX_IDX_BYTES)
    shape = np.frombuffer(content, ">u4", n_axes, offset=4)
    return np.frombuffer(content, np.uint8, offset=4 + 4 * n_axes).reshape(shape)
