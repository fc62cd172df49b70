"""Nasybullin and Kurkin, arXiv:2604.04313: a four-layer CNN on mu topograms."""

import keras
from keras import layers

from mindreach.paradigms.published.topogram import HEIGHT, WIDTH
from mindreach_tools.published import mu_maps
from mindreach_tools.published.descent import teach
from mindreach_tools.published.export import Trained
from mindreach_tools.published.lesson import Lesson

BANDS = mu_maps.BANDS
_FILTERS, _DENSE = (8, 16, 24, 32), (64, 16)


def train(lesson: Lesson) -> Trained:
    maps = mu_maps.MuMaps(lesson)
    network = keras.Sequential([keras.Input((HEIGHT, WIDTH, 1))])
    for filters in _FILTERS:
        network.add(layers.Conv2D(filters, 5, padding="same", activation="relu"))
        network.add(layers.MaxPooling2D(2))
    network.add(layers.Flatten())
    for width in _DENSE:
        network.add(layers.Dense(width, "relu"))
    network.add(layers.Dense(lesson.n_classes))
    teach("CNN", [network], lambda: maps.labelled(16), lesson.options.steps, 1e-3)
    return maps.trained(network)
