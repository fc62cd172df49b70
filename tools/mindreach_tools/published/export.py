"""Turns a method's float models into int8, and compares the two along the device's own path."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import tensorflow as tf

from mindreach.errors import TrainingError
from mindreach.paradigms.published.pipeline import Model, Parts, pipeline_named
from mindreach.paradigms.runtime import Int8Model
from mindreach.signal.settings import WINDOW_HOPS
from mindreach.store.bundle import MethodFiles
from mindreach_tools.published.lesson import Lesson
from mindreach_tools.training.export import check_all_integer, probability_errors, to_int8

MAX_FEATURE_ERROR = 0.25  # of the features' own spread
_RANGING_TRIALS, _CHECKING_TRIALS = 16, 24
_STRETCH_HOPS, _SCORED_HOPS = WINDOW_HOPS + 6, 3
_MAX_EXAMPLES = 1000


class Quantized:
    """An all-integer model, whose ranges are those of the examples."""

    def __init__(self, model: Callable[..., Any], examples: Sequence[Sequence[np.ndarray]]) -> None:
        self.content = to_int8(model, examples[:: 1 + len(examples) // _MAX_EXAMPLES])
        check_all_integer(self.content)
        self.run = Int8Model(self.content).run
        self._probe = [values.astype(np.float16) for values in examples[-1]]

    def test_vectors(self, name: str) -> dict[str, np.ndarray]:
        inputs = {f"{name}_in_{at}": values for at, values in enumerate(self._probe)}
        return inputs | {f"{name}_out": self.run(*self._probe)[0]}


@dataclass(frozen=True)
class Trained:
    pipeline: str
    """The module of ``mindreach.paradigms.published`` that runs it."""
    models: Mapping[str, Callable[..., Any] | Quantized]
    """TensorFlow functions of batches, by the names that the pipeline calls them."""
    arrays: dict[str, np.ndarray]
    facts: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Exported:
    files: MethodFiles
    parts: Parts
    scores: tuple[np.ndarray, np.ndarray] | None
    """Of the same windows in int8 and in float; None if every model was checked beforehand."""

    def errors(self, sharpness: float) -> np.ndarray | None:
        return probability_errors(*(sharpness * s for s in self.scores)) if self.scores else None


def early_export(model: Callable[..., Any], inputs: np.ndarray) -> tuple[Quantized, float]:
    """For a stage whose rounding the later ones must learn to live with. Gives its error too."""
    quantized = Quantized(model, list(zip(inputs[::2], strict=True)))
    checking, exact = inputs[1::2][:100], _unbatched(model, [])
    rounded, true = (np.array([run(x)[0] for x in checking]) for run in (quantized.run, exact))
    return quantized, check_features(rounded, true)


def check_features(rounded: np.ndarray, true: np.ndarray) -> float:
    spread = true.reshape(-1, true.shape[-1]).var(axis=0).mean()
    error = float(np.sqrt(((rounded - true) ** 2).mean() / (spread + 1e-18)))
    if not error <= MAX_FEATURE_ERROR:
        raise TrainingError(
            f"The export is refused: its features stray from the float model's by {error:.0%} of "
            "their spread. Try another --seed."
        )
    return round(error, 4)


def export(name: str, trained: Trained, lesson: Lesson) -> Exported:
    """Some trials set the integer ranges; others, held out where there are any, test them."""
    signal = lesson.signal
    arrays = trained.arrays | {"hop_samples": np.array(signal.hop_samples)}
    seen: dict[str, list[tuple[np.ndarray, ...]]] = defaultdict(list)
    floats = {
        key: model.run if isinstance(model, Quantized) else _unbatched(model, seen[key])
        for key, model in trained.models.items()
    }

    def scores(models: Mapping[str, Model], ends: np.ndarray) -> np.ndarray:
        rows = []
        for stretch in signal.windows(ends, _STRETCH_HOPS):
            pipeline = pipeline_named(trained.pipeline)(Parts(signal.channels, arrays, models))
            for count, hop in enumerate(stretch):
                pipeline.push(signal.hops[hop], learn=True)
                rows += [pipeline.scores()] if count >= _STRETCH_HOPS - _SCORED_HOPS else []
        return np.array(rows)

    if seen:
        scores(floats, lesson.draw(_RANGING_TRIALS)[0])
    done = {
        key: model if isinstance(model, Quantized) else Quantized(model, seen[key])
        for key, model in trained.models.items()
    }
    integers = {key: model.run for key, model in done.items()}
    vectors = {k: v for key, model in done.items() for k, v in model.test_vectors(key).items()}
    held_out = lesson.random.permutation(signal.ends[~lesson.taught])
    checking = np.concatenate([held_out, lesson.draw(_CHECKING_TRIALS)[0]])[:_CHECKING_TRIALS]
    return Exported(
        MethodFiles(name, trained.pipeline, {k: m.content for k, m in done.items()}, vectors),
        Parts(signal.channels, arrays, integers),
        (scores(integers, checking), scores(floats, checking)) if seen else None,
    )


def _unbatched(model: Callable[..., Any], seen: list[tuple[np.ndarray, ...]]) -> Model:
    """The float model as a pipeline calls it, keeping its inputs."""
    compiled = tf.function(lambda *inputs: tf.nest.flatten(model(*inputs)), autograph=False)

    def run(*inputs: np.ndarray) -> list[np.ndarray]:
        seen.append(tuple(np.asarray(values, np.float32) for values in inputs))
        return [output.numpy()[0] for output in compiled(*(values[None] for values in seen[-1]))]

    return run
