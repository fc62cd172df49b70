"""``mindreach train --method NAME``, for the methods of the papers."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from mindreach.cli.inputs import warn
from mindreach.errors import TrainingError
from mindreach.paradigms.calibration.trials import check_classes
from mindreach.paradigms.classes import ClassLabels
from mindreach.recordings.recording import Recording
from mindreach.signal.front_end import check_rate
from mindreach.signal.settings import Band
from mindreach.store.bundle import Bundle
from mindreach_tools.published.images import read_images
from mindreach_tools.published.lesson import DEFAULT_EPOCHS, Options
from mindreach_tools.published.train import train_method


def train_published(
    recordings: Sequence[Recording],
    image_folders: Sequence[Path],
    classes: ClassLabels,
    bands: tuple[Band, ...],
    given: Namespace,
) -> Bundle:
    own, others = recordings[: len(given.files)], recordings[len(given.files) :]
    if others and image_folders:
        raise TrainingError("--source mixes images and recordings. Give one kind.")
    for other in others:
        check_rate(other.sfreq, other.name)
    if others:
        check_classes(others, classes)
    images = read_images(image_folders) if image_folders else None
    options = Options(
        given.epochs or DEFAULT_EPOCHS, given.seed, bands,
        [other.pick(other.electrodes()) for other in others], images,
        given.backbone or Options.backbone, given.weights, given.fine_tune or 0, not given.no_joint,
    )  # fmt: skip
    bundle = train_method(given.method, own, classes, options)
    if images and images.unread:
        warn(f"{len(images.unread)} images could not be read, such as {images.unread[0]}.")
    return bundle
