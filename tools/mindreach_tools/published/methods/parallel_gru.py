"""Lee and Liu: four branches of temporal filters, spatial filters and a GRU, on the raw signal."""

import keras
import numpy as np
import tensorflow as tf
from keras import layers

from mindreach.paradigms.estimate import softmax
from mindreach.paradigms.published.pipeline import standardised
from mindreach.signal.settings import WINDOW_HOPS
from mindreach_tools.published.dataset import Dataset
from mindreach_tools.published.export import TrainedMethod
from mindreach_tools.published.optimize import predict_in_batches, train_classifier
from mindreach_tools.published.recurrent import dense_head, state_sizes

BANDS = ((0.5, 50.0),)  # Hz
_PAPER_SFREQ = 250  # Hz
_KERNELS = (5, 25, 50, 75)  # samples at that rate, one length a branch
_SPAN = 100  # samples that a kernel and its pooling cover together
_STRIDE = 15  # samples
_FILTERS = 30
_GRU_UNITS = 40
_BATCH_SIZE = 8  # trials
_NOISE_MICROVOLTS = (1.0, 2.0)


class ParallelGru(keras.Model):
    """Standardised windows (n, n_samples, n_channels) to logits (n, n_classes).

    ``call`` is what is trained; ``encode`` and ``step`` are the same sums, as the device runs them.
    """

    def __init__(self, n_samples: int, n_channels: int, sfreq: int, n_classes: int) -> None:
        super().__init__()
        window = keras.Input((n_samples, n_channels))
        *kernels, span, self._stride = (
            round(n * sfreq / _PAPER_SFREQ) for n in (*_KERNELS, _SPAN, _STRIDE)
        )
        self._widths = [span + 1 - kernel for kernel in kernels]
        self.convolutions = keras.Model(window, [_convolutions(window, k) for k in kernels])
        l1 = keras.regularizers.L1(1e-4)
        self.grus = [layers.GRU(_GRU_UNITS, dropout=0.5, kernel_regularizer=l1) for _ in _KERNELS]
        self.head = dense_head(_GRU_UNITS, n_classes, 0.0)
        self(np.zeros((1, n_samples, n_channels), np.float32))

    def call(self, windows: tf.Tensor, training: bool = False) -> tf.Tensor:
        branches = self.convolutions(windows, training=training)
        lasts = [
            gru(tf.nn.avg_pool1d(planes, width, self._stride, "VALID"), training=training)
            for gru, planes, width in zip(self.grus, branches, self._widths, strict=True)
        ]
        return self.head(tf.concat(lasts, -1))

    def encode(self, windows: tf.Tensor) -> tf.Tensor:
        """Pools by convolution: in int8, a pooling layer clips its input to its output's range."""
        pooled, strides = [], [1, self._stride, self._stride, 1]
        for planes, width in zip(self.convolutions(windows), self._widths, strict=True):
            mean = np.full((1, width, _FILTERS, 1), 1 / width, np.float32)
            pooled.append(tf.nn.depthwise_conv2d(planes[:, None], mean, strides, "VALID")[:, 0])
        return tf.concat(pooled, -1)

    def step(self, item: tf.Tensor, *state: tf.Tensor) -> list[tf.Tensor]:
        branches = zip(self.grus, tf.split(item, len(self.grus), -1), state, strict=True)
        following = [gru.cell(share, [own])[0] for gru, share, own in branches]
        return [self.head(tf.concat(following, -1)), *following]


def _convolutions(window: keras.KerasTensor, kernel: int) -> keras.KerasTensor:
    planes = layers.Reshape((*window.shape[1:], 1))(window)
    planes = layers.Conv2D(_FILTERS, (kernel, 1), activation="relu")(planes)
    planes = layers.Reshape((planes.shape[1], -1))(planes)
    planes = layers.BatchNormalization(axis=1, momentum=0.8)(planes)  # along time
    planes = layers.Dense(_FILTERS, "relu")(planes)  # a filter over all electrodes and planes
    return layers.BatchNormalization(axis=2, momentum=0.8)(planes)  # along the filters


def train(dataset: Dataset) -> TrainedMethod:
    signal, random, steps = dataset.signal, dataset.random, dataset.options.steps
    shape = (WINDOW_HOPS * signal.hop_samples, len(signal.channels))
    network = ParallelGru(*shape, signal.sfreq, dataset.n_classes)
    copies, n_drawn = np.ones(dataset.n_classes), 0

    def windows(ends: np.ndarray, noise: np.ndarray | float = 0.0) -> np.ndarray:
        hops = signal.hops[signal.windows(ends)]
        noisy = hops + np.reshape(noise, (-1, 1, 1, 1)) * random.standard_normal(hops.shape)
        return standardised(noisy, dataset.channel_std).reshape(-1, *shape).astype(np.float32)

    def weakest_class() -> int:
        ends, labels = dataset.draw(32 * dataset.n_classes)
        right = softmax(predict_in_batches(network, windows, ends))[np.arange(len(ends)), labels]
        return int((np.bincount(labels, right) / np.bincount(labels)).argmin())

    def draw() -> list[np.ndarray]:
        """Halfway through, the class that is learned worst gains a noisy copy of each trial."""
        nonlocal n_drawn
        n_drawn += 1
        if n_drawn == steps // 2:
            copies[weakest_class()] = 2
        ends, labels = dataset.draw(_BATCH_SIZE, odds=copies)
        is_copy = random.random(_BATCH_SIZE) > 1 / copies[labels]
        noise = np.where(is_copy, random.choice(_NOISE_MICROVOLTS, _BATCH_SIZE), 0.0)
        return [windows(ends, noise), labels]

    train_classifier("Four branches", [network], draw, steps)
    return TrainedMethod(
        "waveform",
        {"encoder": network.encode, "step": network.step},
        {"spread": dataset.channel_std, "state_sizes": state_sizes(network.grus)},
        {"augmented_class": list(signal.classes)[copies.argmax()]},
    )
