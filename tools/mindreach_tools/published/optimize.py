"""The training loop of every published method."""

import sys
from collections.abc import Callable, Sequence

import keras
import numpy as np
import tensorflow as tf
from tqdm import tqdm

from mindreach.errors import TrainingError

_LABEL_SMOOTHING = 0.1  # bounds the logits of a network that has its few trials by heart
_MAX_GRADIENT_NORM = 5.0


def minimize(
    title: str,
    adversaries: Sequence[Sequence[keras.Model]],
    losses: Callable[..., Sequence[tf.Tensor]],
    draw: Callable[[], Sequence[np.ndarray]],
    steps: int,
    rate: float = 2e-3,
    optimizer: type[keras.Optimizer] = keras.optimizers.Adam,
) -> None:
    """Gradient descent for ``steps`` batches, with the learning rate on a cosine decay.

    ``losses(*draw())`` gives one loss for each group of models in ``adversaries``. A group lowers
    its own loss while the others' weights stay fixed; a single group is ordinary training.
    """
    groups = [[v for model in models for v in model.trainable_variables] for models in adversaries]
    schedule = keras.optimizers.schedules.CosineDecay(rate, steps)
    # With the usual momentum, adversaries circle each other and never meet.
    damped = {"beta_1": 0.5} if len(adversaries) > 1 else {}
    optimizers = [optimizer(schedule, **damped) for _ in groups]
    for each, variables in zip(optimizers, groups, strict=True):
        each.build(variables)

    def step(*batch: tf.Tensor) -> tf.Tensor:
        with tf.GradientTape(persistent=len(groups) > 1) as tape:
            values = losses(*batch)
        gradients = [
            tape.gradient(value, group) for value, group in zip(values, groups, strict=True)
        ]
        for each, gradient, group in zip(optimizers, gradients, groups, strict=True):
            each.apply(tf.clip_by_global_norm(gradient, _MAX_GRADIENT_NORM)[0], group)
        return values[0]

    compiled = tf.function(step, autograph=False)
    for _ in tqdm(range(steps), desc=title, unit="batch", file=sys.stderr):
        if not np.isfinite(compiled(*draw())):
            raise TrainingError("The loss became NaN. Check the files with `mindreach inspect`.")


def train_classifier(
    title: str,
    models: Sequence[keras.Model],
    draw: Callable[[], Sequence[np.ndarray]],
    steps: int,
    rate: float = 2e-3,
) -> None:
    """Trains a chain of models as a classifier. ``draw`` gives the inputs, then the labels."""

    def loss(*batch: tf.Tensor) -> list[tf.Tensor]:
        *inputs, labels = batch
        values = inputs if len(inputs) > 1 else inputs[0]
        for model in models:
            values = model(values, training=True)
        penalties = [penalty for model in models for penalty in model.losses]
        return [tf.add_n([cross_entropy(labels, values), *penalties])]

    minimize(title, [models], loss, draw, steps, rate)


def cross_entropy(labels: tf.Tensor, logits: tf.Tensor) -> tf.Tensor:
    """The mean over a batch, with label smoothing. ``logits`` is (n, n_classes)."""
    n_classes = logits.shape[-1]
    targets = (1 - _LABEL_SMOOTHING) * tf.one_hot(labels, n_classes) + _LABEL_SMOOTHING / n_classes
    return tf.reduce_mean(tf.nn.softmax_cross_entropy_with_logits(targets, logits))


def predict_in_batches(
    model: keras.Model, inputs: Callable[[np.ndarray], object], items: np.ndarray, size: int = 128
) -> np.ndarray:
    """The model's outputs for ``inputs(some items)``, without holding all inputs at once."""
    pieces = np.split(items, range(size, len(items), size))
    return np.concatenate([np.asarray(model(inputs(piece), training=False)) for piece in pieces])
