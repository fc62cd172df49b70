"""``mindreach train --method NAME``, for the methods of the papers."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from mindreach.cli.notices import warn
from mindreach.errors import TrainingError
from mindreach.paradigms.calibration.trials import check_classes
from mindreach.paradigms.classes import ClassLabels
from mindreach.recordings.recording import Recording
from mindreach.signal.front_end import check_rate
from mindreach.signal.settings import Band
from mindreach.store.bundle import Bundle
from mindreach_tools.published.dataset import DEFAULT_EPOCHS, TrainingOptions
from mindreach_tools.published.images import read_images
from mindreach_tools.published.train import train_method


def train_published(
    recordings: Sequence[Recording],
    image_folders: Sequence[Path],
    classes: ClassLabels,
    bands: tuple[Band, ...],
    given: Namespace,
) -> Bundle:
    """``recordings`` holds the person's own files first, then any from ``--source``."""
    own, others = recordings[: len(given.files)], recordings[len(given.files) :]
    if others and image_folders:
        raise TrainingError("--source mixes images and recordings. Give one kind.")
    for other in others:
        check_rate(other.sfreq, other.name)
    if others:
        check_classes(others, classes)
    images = read_images(image_folders) if image_folders else None
    options = TrainingOptions(
        epochs=given.epochs or DEFAULT_EPOCHS,
        seed=given.seed,
        bands=bands,
        others=[other.pick(other.electrodes()) for other in others],
        images=images,
        backbone=given.backbone or TrainingOptions.backbone,
        weights=given.weights,
        fine_tune=given.fine_tune or 0,
        joint=not given.no_joint,
    )
    bundle = train_method(given.method, own, classes, options)
    if images and images.unread:
        warn(f"{len(images.unread)} images could not be read, such as {images.unread[0]}.")
    return bundle
