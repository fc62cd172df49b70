"""Zhang et al., arXiv:1709.08820: CNN and LSTM features of one sample, an autoencoder, XGBoost."""

from collections.abc import Callable

import keras
import numpy as np
import tensorflow as tf
from keras import layers

from mindreach.paradigms.published.pipeline import standardised
from mindreach_tools.published.boosting import boosted_trees
from mindreach_tools.published.descent import descend, teach
from mindreach_tools.published.export import Trained, early_export
from mindreach_tools.published.lesson import Lesson
from mindreach_tools.published.similarity import correlations, similarity_table

BANDS = ((0.5, 50.0),)
N_SAMPLES = 21_000
_MEMORY, _SPATIAL, _CODE = 64, 120, 800
_NARROWING = 0.6  # clips samples sooner, so that rare large ones do not use up int8's range
_BATCH, _ROUNDS_PER_EPOCH, _MAX_ROUNDS = 512, 25, 500


def train(lesson: Lesson) -> Trained:
    moments, labels = lesson.draw_samples(N_SAMPLES)
    samples = np.hstack(list(lesson.signal.hops)).T[moments]
    return train_on_samples(lesson, samples, labels)


def train_on_samples(lesson: Lesson, microvolts: np.ndarray, labels: np.ndarray) -> Trained:
    options, spread = lesson.options, _NARROWING * lesson.spread
    samples = standardised(microvolts.T, spread)

    def draw(inputs: np.ndarray) -> Callable[[], list[np.ndarray]]:
        def batch() -> list[np.ndarray]:
            chosen = lesson.random.integers(len(labels), size=_BATCH)
            return [inputs[chosen], labels[chosen]]

        return batch

    n_channels = samples.shape[1]
    spatial, temporal = _cnn(n_channels), _lstm(n_channels)
    for title, network, rate in (("CNN", spatial, 4e-3), ("LSTM", temporal, 5e-3)):
        width = keras.Input(network.output_shape[1:])
        head = keras.Sequential([width, layers.Dense(lesson.n_classes)])
        teach(title, [network, head], draw(samples), options.steps, rate)

    def stacked(some: tf.Tensor) -> tf.Tensor:
        return tf.concat([temporal(some), spatial(some)], -1)

    features = np.asarray(stacked(samples))
    centre = features.mean(axis=0)
    features = features - centre
    encoder = keras.Sequential([keras.Input(centre.shape), layers.Dense(_CODE)])
    decoder = keras.Sequential([keras.Input((_CODE,)), layers.Dense(len(centre))])

    def loss(some: tf.Tensor, _: tf.Tensor) -> list[tf.Tensor]:
        return [tf.reduce_mean((decoder(encoder(some)) - some) ** 2)]

    rmsprop = keras.optimizers.RMSprop
    descend("Autoencoder", [[encoder, decoder]], loss, draw(features), options.steps, 2e-3, rmsprop)
    rounds = min(_ROUNDS_PER_EPOCH * options.epochs, _MAX_ROUNDS)
    # Trees split on differences finer than int8's steps, so they learn from the device's features.
    n = lesson.signal.hop_samples
    hops = samples[: len(samples) // n * n].reshape(-1, n, n_channels)
    quantized, error = early_export(lambda hop: encoder(stacked(hop[0]) - centre)[None], hops)
    codes = np.concatenate([quantized.run(hop)[0] for hop in hops])
    trees = boosted_trees(codes, labels[: len(codes)], lesson.n_classes, rounds)
    similarity = similarity_table(correlations(microvolts, labels), list(lesson.signal.classes))
    return Trained(
        "votes",
        {"encoder": quantized},
        trees | {"spread": spread},
        {"feature_export_error": error, "similarity": similarity},
    )


def _cnn(n_channels: int) -> keras.Model:
    network = keras.Sequential([keras.Input((n_channels,)), layers.Reshape((n_channels, 1))])
    for depth, width in ((2, 1), (4, 2)):
        # So few filters could all start dead.
        start = keras.initializers.Constant(0.1)
        network.add(
            layers.Conv1D(depth, width, 1, "same", activation="relu", bias_initializer=start)
        )
        network.add(layers.MaxPooling1D(2, padding="same"))
    network.add(layers.Flatten())
    network.add(layers.Dense(_SPATIAL, "relu"))
    return network


def _lstm(n_channels: int) -> keras.Model:
    """The paper's sequences are one sample long. From an empty state, an LSTM is only its gates."""
    values = sample = keras.Input((n_channels,))
    for _ in range(3):
        values = layers.Dense(_MEMORY)(values)
    for _ in range(2):
        gates = (layers.Dense(_MEMORY, kind)(values) for kind in ("sigmoid", "tanh", "sigmoid"))
        admitted, candidate, shown = gates
        values = shown * keras.ops.tanh(admitted * candidate)
    return keras.Model(sample, values)
