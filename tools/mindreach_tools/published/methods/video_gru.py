"""The video network of Tan et al., arXiv:1807.10641, with GRU layers."""

from keras import layers

from mindreach_tools.published import video_network
from mindreach_tools.published.export import Trained
from mindreach_tools.published.lesson import Lesson

BANDS = video_network.BANDS


def train(lesson: Lesson) -> Trained:
    return video_network.train_video(lesson, layers.GRU)
