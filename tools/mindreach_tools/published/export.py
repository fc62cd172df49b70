"""Turns a method's float models into int8, and compares the two along the device's own path."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import tensorflow as tf

from mindreach.decoding.published.pipeline import Model, Parts, pipeline_named
from mindreach.decoding.runtime import Int8Model
from mindreach.signal.settings import WINDOW_HOPS
from mindreach.store.bundle import MethodFiles
from mindreach_tools.published.lesson import Lesson
from mindreach_tools.training.export import check_all_integer, to_int8

_RANGING_TRIALS, _CHECKING_TRIALS = 16, 24
_STRETCH_HOPS, _SCORED_HOPS = WINDOW_HOPS + 6, 3
_MAX_EXAMPLES = 1000


@dataclass(frozen=True)
class Trained:
    pipeline: str
    """The module of ``mindreach.decoding.published`` that runs it."""
    models: Mapping[str, Callable[..., Any]]
    """TensorFlow functions of batches, by the names that the pipeline calls them."""
    arrays: dict[str, np.ndarray]
    facts: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Exported:
    files: MethodFiles
    parts: Parts
    float_scores: np.ndarray
    int8_scores: np.ndarray


def export(name: str, trained: Trained, lesson: Lesson) -> Exported:
    """Some trials set the integer ranges; others, held out where there are any, test them."""
    signal = lesson.signal
    arrays = trained.arrays | {"hop_samples": np.array(signal.hop_samples)}
    seen: dict[str, list[tuple[np.ndarray, ...]]] = defaultdict(list)
    floats = {key: _unbatched(model, seen[key]) for key, model in trained.models.items()}

    def scores(models: Mapping[str, Model], ends: np.ndarray) -> np.ndarray:
        rows = []
        for stretch in signal.windows(ends, _STRETCH_HOPS):
            pipeline = pipeline_named(trained.pipeline)(Parts(signal.channels, arrays, models))
            for count, hop in enumerate(stretch):
                pipeline.push(signal.hops[hop], learn=True)
                if count >= _STRETCH_HOPS - _SCORED_HOPS:
                    rows.append(pipeline.smooth_scores())
        return np.array(rows)

    scores(floats, lesson.draw(_RANGING_TRIALS)[0])
    contents, integers, vectors = {}, {}, {}
    for key, model in trained.models.items():
        examples = seen[key][:: 1 + len(seen[key]) // _MAX_EXAMPLES]
        contents[key] = to_int8(model, examples)
        check_all_integer(contents[key])
        integers[key] = Int8Model(contents[key]).run
        probe = [values.astype(np.float16) for values in examples[-1]]
        vectors |= {f"{key}_in_{at}": values for at, values in enumerate(probe)}
        vectors[f"{key}_out"] = integers[key](*probe)[0]
    fresh = [lesson.random.permutation(signal.ends[~lesson.taught]), lesson.draw(_CHECKING_TRIALS)[0]]
    checking = np.concatenate(fresh)[:_CHECKING_TRIALS]
    return Exported(
        MethodFiles(name, trained.pipeline, contents, vectors),
        Parts(signal.channels, arrays, integers),
        scores(floats, checking),
        scores(integers, checking),
    )


def _unbatched(model: Callable[..., Any], seen: list[tuple[np.ndarray, ...]]) -> Model:
    """The float model as a pipeline calls it, keeping its inputs."""
    compiled = tf.function(lambda *inputs: tf.nest.flatten(model(*inputs)), autograph=False)

    def run(*inputs: np.ndarray) -> list[np.ndarray]:
        seen.append(tuple(np.asarray(values, np.float32) for values in inputs))
        return [output.numpy()[0] for output in compiled(*(values[None] for values in seen[-1]))]

    return run
