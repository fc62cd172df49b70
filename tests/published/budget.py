"""A training that takes every step of a real one in a few seconds, and learns next to nothing."""

import contextlib

import pytest

from mindreach_tools.published import dataset, export, video_network
from mindreach_tools.published.methods import hybrid_xgb


@contextlib.contextmanager
def brief_training():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dataset, "STEPS_PER_EPOCH", 2)
        patch.setattr(export, "_REPRESENTATIVE_TRIALS", 4)
        patch.setattr(export, "_CHECKING_TRIALS", 2)
        patch.setattr(hybrid_xgb, "N_SAMPLES", 3000)
        patch.setattr(hybrid_xgb, "_ROUNDS_PER_EPOCH", 8)
        patch.setattr(video_network, "_DENOISER_STEPS", 50)
        yield
