"""A published method's bundle in the live path."""

import numpy as np

from mindreach.errors import BundleError
from mindreach.paradigms.estimate import Classifier, Estimate, softmax
from mindreach.paradigms.imagery.classifier import IMAGERY_RULE
from mindreach.paradigms.published.pipeline import Model, Parts, pipeline_named
from mindreach.paradigms.published.strict_gate import StrictGate
from mindreach.paradigms.runtime import Int8Model
from mindreach.signal.front_end import Hop
from mindreach.signal.resample import Resampler
from mindreach.signal.settings import WINDOW_HOPS
from mindreach.signal.video import log_power
from mindreach.store.bundle import Bundle, MethodFiles

_TEST_VECTOR_TOLERANCE = 8  # steps of the output; runtimes round differently in each layer


class PublishedClassifier(Classifier):
    """The live decoder of a published method: resamples each hop, and runs its ``Pipeline``."""

    window_hops = WINDOW_HOPS
    rule = IMAGERY_RULE

    def __init__(self, bundle: Bundle, sfreq: float) -> None:
        assert bundle.method is not None
        arrays = bundle.arrays
        n_channels = len(bundle.channels)
        build = pipeline_named(bundle.method.pipeline)
        try:
            parts = Parts(bundle.channels, arrays, checked_models(bundle.method))
            hop_samples = int(arrays["hop_samples"])
            self._sharpness = float(arrays["sharpness"])
            self._usual_power = arrays["reference"][0].diagonal()
            # Parts that do not fit must fail here, and not at the first hop.
            trial = build(parts)
            trial.push(np.zeros((n_channels, hop_samples), np.float32), learn=False)
            trial.scores().reshape(len(bundle.classes))
        except (KeyError, ValueError, IndexError, TypeError) as error:
            raise BundleError(
                f"The bundle's parts do not fit together ({error}). Train it again."
            ) from None
        self._pipeline = build(parts)
        self._resampler = Resampler(n_channels, sfreq, hop_samples)
        self._gate = StrictGate(bundle)

    def judge(self, hop: Hop) -> Hop:
        return self._gate.judge(hop)

    def update(self, hop: Hop, adapt: bool) -> Estimate:
        self._pipeline.push(self._resampler.push(hop), adapt and not hop.quality.faults)
        p = softmax(self._sharpness * self._pipeline.scores())
        return Estimate(p, p, log_power(hop.covariance[0] / self._usual_power))


def checked_models(files: MethodFiles) -> dict[str, Model]:
    """Each model, once it has repeated on this runtime the answer stored with it."""
    models: dict[str, Model] = {}
    for name, content in files.models.items():
        model = Int8Model(content)
        inputs = (files.test_vectors[f"{name}_in_{at}"] for at in range(model.n_inputs))
        error = np.abs(model.run(*inputs)[0] - files.test_vectors[f"{name}_out"]).max()
        if error > _TEST_VECTOR_TOLERANCE * model.output_step:
            raise BundleError(
                f"On this device the {name} model misses its own test answer by {error:.2f}. "
                "Update ai-edge-litert, or use another bundle."
            )
        models[name] = model.run
    return models
