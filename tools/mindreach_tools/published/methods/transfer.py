"""Tan et al., arXiv:1808.01752: an image network, adapted to EEG flow, feeds two LSTM layers."""

from collections.abc import Callable

import keras
import numpy as np
import tensorflow as tf
from keras import layers

from mindreach.errors import CalibrationError, TrainingError
from mindreach.paradigms.calibration.fitting import on_sound_channels
from mindreach.signal.settings import WINDOW_HOPS
from mindreach_tools.published import video_network
from mindreach_tools.published.backbones import backbone
from mindreach_tools.published.dataset import Dataset, Waveforms, passband
from mindreach_tools.published.export import TrainedMethod
from mindreach_tools.published.flow_clips import FlowClips
from mindreach_tools.published.optimize import cross_entropy, minimize, predict_in_batches
from mindreach_tools.published.recurrent import (
    StackedRecurrent,
    centre_and_scale,
    dense_head,
    state_sizes,
)

BANDS = video_network.BANDS
FLAGS = ("source", "backbone", "weights", "fine_tune", "no_joint")
_ALPHA = 1.0  # how strongly the discriminator's confusion counts
_IMAGES = 32  # of each domain, a batch
_VIDEOS = 8  # a batch
Draw = Callable[[int], list[np.ndarray]]
"""A batch size to that many images, (size, 32, 32, 3), and their labels."""


def train(dataset: Dataset) -> TrainedMethod:
    """Adapts the extractor, freezes all but its last ``fine_tune`` layers, and trains the LSTM."""
    options, clips = dataset.options, FlowClips.fit(dataset)
    extractor, convolutions = backbone(options.backbone, options.weights)
    if source := _source(dataset):
        alpha = _ALPHA if options.joint else 0.0
        train_jointly(extractor, *source, clips.images, alpha, options.steps)
    elif not options.weights:
        dataset.notes.append("With no --source or --weights, there was nothing to transfer.")
        train_jointly(extractor, clips.images, dataset.n_classes, clips.images, 0.0, options.steps)

    extractor.trainable = False
    tuned = convolutions[len(convolutions) - options.fine_tune :]
    for layer in tuned:
        layer.trainable = True
    usual = predict_in_batches(extractor, lambda some: clips.images(len(some))[0], np.arange(512))
    centre, scale = centre_and_scale(usual)
    centre = np.tile(centre, len(options.bands))
    width = len(centre)
    network = StackedRecurrent(layers.LSTM, width, dataset.n_classes)

    def encode(frames: tf.Tensor) -> tf.Tensor:
        """Every rhythm's image goes through the one extractor."""
        features = extractor(tf.reshape(frames, (-1, *frames.shape[-3:])))
        return tf.reshape(features, (-1, width))

    def losses(videos: tf.Tensor, labels: tf.Tensor) -> list[tf.Tensor]:
        sequences = tf.reshape((encode(videos) - centre) / scale, (-1, WINDOW_HOPS, width))
        return [cross_entropy(labels, network(sequences, training=True))]

    minimize(
        "LSTM", [[network, *tuned]], losses, lambda: clips.videos(_VIDEOS), options.steps, 1e-3
    )
    return TrainedMethod(
        "flow_video",
        {"encoder": encode, "step": network.step},
        clips.arrays
        | {"centre": centre, "scale": scale, "state_sizes": state_sizes(network.stack)},
        {"backbone": options.backbone, "joint": bool(source and options.joint)},
    )


def train_jointly(
    extractor: keras.Model, source: Draw, n_classes: int, target: Draw, alpha: float, steps: int
) -> None:
    """Adversarial domain adaptation by a confusion loss.

    The extractor learns the source's classes, while leaving a discriminator of the two domains as
    unsure as it can: its loss is the cross-entropy plus alpha times -mean(log p_domain).
    """
    head, discriminator = (dense_head(64, size, 0.0) for size in (n_classes, 2))
    for model in (head, discriminator):
        model.build(extractor.output_shape)

    def losses(images: tf.Tensor, labels: tf.Tensor, flow: tf.Tensor) -> list[tf.Tensor]:
        features = extractor(tf.concat([images, flow], 0), training=True)
        domains = discriminator(features)
        confusion = -tf.reduce_mean(tf.nn.log_softmax(domains))
        return [
            cross_entropy(labels, head(features[:_IMAGES])) + alpha * confusion,
            cross_entropy(np.repeat([0, 1], _IMAGES), domains),
        ]

    def draw() -> list[np.ndarray]:
        return [*source(_IMAGES), target(_IMAGES)[0]]

    minimize(
        "Joint training" if alpha else "Extractor",
        [[extractor, head], [discriminator]],
        losses,
        draw,
        steps,
        1e-3,
    )


def _source(dataset: Dataset) -> tuple[Draw, int] | None:
    """How to draw labelled images from it, and how many classes it has."""
    options, random = dataset.options, dataset.random
    if images := options.images:

        def draw(size: int) -> list[np.ndarray]:
            chosen = random.integers(len(images.labels), size=size)
            return [images.pixels[chosen] / np.float32(255), images.labels[chosen]]

        return draw, int(images.labels.max()) + 1
    if not options.others:
        return None
    classes, settings, people = dataset.signal.classes, passband(options.bands), []
    for other in options.others:
        try:
            signal, _ = on_sound_channels(
                [other], classes, lambda r: Waveforms.read(r, classes, settings)
            )
            people.append(FlowClips.fit(Dataset.without_hold_out(signal, options)))
        except CalibrationError as error:
            dataset.notes.append(f"The source {other.name} was left out. {error}")
    if not people:
        raise TrainingError(f"Nothing in --source can be used. {dataset.notes[-1]}")
    return lambda size: people[random.integers(len(people))].images(size), len(classes)
