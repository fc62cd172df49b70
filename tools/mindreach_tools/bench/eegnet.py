"""EEGNet-8,2 (Lawhern et al., 2018), trained on one person's calibration trials."""

from collections.abc import Callable
from functools import cache

import keras
import numpy as np
import tensorflow as tf

_STEPS = 400  # batches
_BATCH_SIZE = 16  # trials


def fit_and_predict(train: np.ndarray, labels: np.ndarray, test: np.ndarray) -> np.ndarray:
    """Epochs are (n_trials, n_channels, n_samples); gives (n_test_trials, n_classes)."""
    model, step, reset = _compiled(*train.shape[1:], int(labels.max()) + 1)
    reset()
    scale = train.std()
    train, test = ((x / scale)[..., None].astype(np.float32) for x in (train, test))
    for batch in np.random.default_rng(0).integers(len(train), size=(_STEPS, _BATCH_SIZE)):
        step(train[batch], labels[batch])
    return np.asarray(tf.nn.softmax(model(test)))


@cache
def _compiled(
    n_channels: int, n_samples: int, n_classes: int
) -> tuple[keras.Model, Callable[[np.ndarray, np.ndarray], None], Callable[[], None]]:
    """Tracing costs more than training, so one graph is reset for each person."""
    keras.utils.set_random_seed(0)
    layers, max_norm = keras.layers, keras.constraints.MaxNorm

    def block(pool: int) -> list[keras.Layer]:
        normalise = layers.BatchNormalization(momentum=0.9)
        return [normalise, layers.ELU(), layers.AveragePooling2D((1, pool)), layers.Dropout(0.5)]

    model = keras.Sequential(
        [
            keras.Input((n_channels, n_samples, 1)),
            layers.Conv2D(8, (1, 32), padding="same", use_bias=False),
            layers.BatchNormalization(momentum=0.9),
            layers.DepthwiseConv2D(
                (n_channels, 1),
                depth_multiplier=2,
                use_bias=False,
                depthwise_constraint=max_norm(1),
            ),
            *block(4),
            layers.SeparableConv2D(16, (1, 16), padding="same", use_bias=False),
            *block(8),
            layers.Flatten(),
            layers.Dense(n_classes, kernel_constraint=max_norm(0.25)),
        ]
    )
    optimizer = keras.optimizers.Adam(3e-3)
    optimizer.build(model.trainable_variables)
    state = model.variables + optimizer.variables
    initial = [variable.numpy() for variable in state]

    def step(batch: np.ndarray, labels: np.ndarray) -> None:
        with tf.GradientTape() as tape:
            logits = model(batch, training=True)
            loss = tf.reduce_mean(tf.nn.sparse_softmax_cross_entropy_with_logits(labels, logits))
        optimizer.apply(tape.gradient(loss, model.trainable_variables), model.trainable_variables)

    def reset() -> None:
        for variable, value in zip(state, initial, strict=True):
            variable.assign(value)

    return model, tf.function(step, autograph=False), reset
