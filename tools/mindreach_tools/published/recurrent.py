"""Recurrent layers, trained over whole sequences and exported one step at a time.

The converter cannot make a loop all integer, and takes minutes over a long unrolled one.
"""

from collections.abc import Sequence

import keras
import numpy as np
import tensorflow as tf

from mindreach.signal.settings import WINDOW_HOPS

_RECURRENT_UNITS = 128
_DENSE_UNITS = 64
_DROPOUT = 0.25


class StackedRecurrent(keras.Model):
    """Two recurrent layers of 128 and a dense one of 64, as both of Tan et al.'s papers end."""

    def __init__(self, kind: type[keras.layers.RNN], width: int, n_classes: int) -> None:
        super().__init__()
        self.stack = [kind(_RECURRENT_UNITS, return_sequences=more) for more in (True, False)]
        self.head = dense_head(_DENSE_UNITS, n_classes, _DROPOUT)
        self(np.zeros((1, WINDOW_HOPS, width), np.float32))

    def call(self, sequences: tf.Tensor, training: bool = False) -> tf.Tensor:
        """(n, 12, width) to logits (n, n_classes)."""
        for layer in self.stack:
            sequences = layer(sequences, training=training)
        return self.head(sequences, training=training)

    def step(self, item: tf.Tensor, *state: tf.Tensor) -> list[tf.Tensor]:
        """One time step, (n, width), and the state before it, to the logits and the next state."""
        share, following = len(state) // len(self.stack), []
        for at, layer in enumerate(self.stack):
            item, own = layer.cell(item, list(state[at * share : (at + 1) * share]))
            following += own
        return [self.head(item), *following]


def centre_and_scale(features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One scale for all: by its own, a nearly constant feature would be mostly rounding."""
    return features.mean(axis=0), np.array(np.sqrt(features.var(axis=0).mean()) + 1e-9, np.float32)


def dense_head(width: int, n_classes: int, dropout: float) -> keras.Model:
    layers = keras.layers
    return keras.Sequential(
        [layers.Dropout(dropout), layers.Dense(width, "relu"), layers.Dense(n_classes)]
    )


def state_sizes(layers: Sequence[keras.layers.RNN]) -> np.ndarray:
    """The width of each state array that ``step`` takes, in order."""
    return np.concatenate([np.atleast_1d(layer.cell.state_size) for layer in layers])
