"""The training loop."""

import sys
from dataclasses import dataclass

import keras
import numpy as np
import tensorflow as tf
from tqdm import tqdm

from mindreach.errors import TrainingError
from mindreach_tools.training.batches import BatchSampler
from mindreach_tools.training.model import CnnGru

BATCH_SIZE = 64  # videos
STEPS_PER_EPOCH = 50  # batches
_PATIENCE = 4  # epochs
_LEARNING_RATE = 4e-3
_WEIGHT_DECAY = 0.05
_VALIDATION_VIDEOS = 1024


@dataclass(frozen=True)
class FitHistory:
    epochs_run: int
    best_epoch: int
    validation_loss: float | None


def fit(
    model: CnnGru, training: BatchSampler, validation: BatchSampler | None, epochs: int
) -> FitHistory:
    """Leaves ``model`` at its best epoch, stopping once the validation loss no longer falls."""
    schedule = keras.optimizers.schedules.CosineDecay(_LEARNING_RATE, epochs * STEPS_PER_EPOCH)
    optimizer = keras.optimizers.AdamW(schedule, weight_decay=_WEIGHT_DECAY)
    optimizer.build(model.variables)

    def loss_of(videos: np.ndarray, labels: np.ndarray, learning: bool) -> tf.Tensor:
        logits = model(videos, learning)
        return tf.reduce_mean(tf.nn.sparse_softmax_cross_entropy_with_logits(labels, logits))

    def step(videos: np.ndarray, labels: np.ndarray) -> tf.Tensor:
        with tf.GradientTape() as tape:
            loss = loss_of(videos, labels, True)
        optimizer.apply(tape.gradient(loss, model.variables), model.variables)
        return loss

    compiled_step = tf.function(step, autograph=False)
    held_out = validation.draw(_VALIDATION_VIDEOS, augment=False) if validation else None
    best_loss, best_epoch, best_weights = np.inf, 0, model.weights()
    with tqdm(total=epochs, desc="Training", unit="epoch", file=sys.stderr) as bar:
        for epoch in range(1, epochs + 1):
            losses = [compiled_step(*training.draw(BATCH_SIZE)) for _ in range(STEPS_PER_EPOCH)]
            loss = float(loss_of(*held_out, False) if held_out else np.mean(losses))
            if not np.isfinite(loss):
                raise TrainingError(
                    "The loss became NaN. Check the files with `mindreach inspect`."
                )
            if loss < best_loss or not held_out:
                best_loss, best_epoch, best_weights = loss, epoch, model.weights()
            bar.set_postfix(loss=f"{loss:.3f}", refresh=False)
            bar.update()
            if epoch - best_epoch >= _PATIENCE:
                break
    model.load(best_weights)
    return FitHistory(epoch, best_epoch, round(best_loss, 4) if held_out else None)
