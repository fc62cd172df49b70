"""The video network of Tan et al., arXiv:1807.10641, with GRU layers."""

from keras import layers

from mindreach_tools.published import video_network
from mindreach_tools.published.dataset import Dataset
from mindreach_tools.published.export import TrainedMethod

BANDS = video_network.BANDS


def train(dataset: Dataset) -> TrainedMethod:
    return video_network.train_video(dataset, layers.GRU)
