"""Image networks without their classifiers: 32x32 colour images in 0 to 1, to features."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import keras
import numpy as np
from keras import layers

from mindreach.errors import TrainingError
from mindreach.paradigms.published.rhythms import GRID
from mindreach_tools.extras import suppressed_output

_SHAPE = (GRID, GRID, 3)
_FROM_KERAS = Path("imagenet")
_IMAGENET_MEANS = (103.939, 116.779, 123.68)  # blue, green, red
_APPLICATIONS = {"vgg16": "VGG16", "vgg19": "VGG19", "resnet": "ResNet50"}


def backbone(name: str, weights: Path | None) -> tuple[keras.Model, list[layers.Layer]]:
    """The network, (n, 32, 32, 3) to (n, n_features), and its convolutions in order.

    ``weights`` is a Keras file, ``imagenet`` to download them, or None for random ones.
    """
    body = _body(name, weights)
    if weights and name in _APPLICATIONS:
        preprocessing = _caffe_colours()
    else:
        preprocessing = layers.Rescaling(2, -1)
    whole = keras.Sequential([keras.Input(_SHAPE), preprocessing, body, layers.Flatten()])
    return whole, [layer for layer in body.layers if isinstance(layer, layers.Conv2D)]


def _body(name: str, weights: Path | None) -> keras.Model:
    own: dict[str, Callable[[], keras.Model]] = {"small": _small, "alexnet": _alexnet}
    if name in own and weights == _FROM_KERAS:
        raise TrainingError(f"Keras has no ImageNet weights for {name}. Give --weights a file.")
    build = own.get(name) or partial(_application, name, None)
    try:
        with suppressed_output():
            if weights == _FROM_KERAS:
                return _application(name, "imagenet")
            body = build()
            if weights:
                body.load_weights(weights)
            return body
    except Exception as error:  # Keras reports a failed download as a bare Exception
        cause = " ".join(str(error).split())[:160]
        raise TrainingError(
            f"The {name} weights did not load from {weights} ({cause}). Give --weights a Keras "
            ".h5 file of that network without its top, or `imagenet` where there is a network."
        ) from None


def _application(name: str, weights: str | None) -> keras.Model:
    build = getattr(keras.applications, _APPLICATIONS[name])
    return build(include_top=False, weights=weights, input_shape=_SHAPE)


def _caffe_colours() -> layers.Layer:
    """Those weights expect blue first, from 0 to 255, less ImageNet's means."""
    layer = layers.Conv2D(3, 1, trainable=False)
    layer.build((None, *_SHAPE))
    layer.set_weights([255 * np.eye(3)[None, None, ::-1], -np.array(_IMAGENET_MEANS)])
    return layer


def _small() -> keras.Model:
    convolutions = [layers.Conv2D(n, 3, 2, "same", activation="relu") for n in (8, 16, 32)]
    return keras.Sequential([keras.Input(_SHAPE), *convolutions, layers.AveragePooling2D(2)])


def _alexnet() -> keras.Model:
    """Its five convolutions, padded so that a small image survives them."""
    network = keras.Sequential([keras.Input(_SHAPE)])
    for at, (filters, kernel) in enumerate([(96, 11), (256, 5), (384, 3), (384, 3), (256, 3)]):
        network.add(layers.Conv2D(filters, kernel, 1 if at else 4, "same", activation="relu"))
        if at in (0, 1, 4):
            network.add(layers.MaxPooling2D(3, 2, "same"))
    return network
