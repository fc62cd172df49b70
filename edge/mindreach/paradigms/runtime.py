"""Runs one int8 TFLite model on whichever runtime is installed."""

import importlib
from types import ModuleType

import numpy as np

from mindreach.errors import BundleError, DeviceError
from mindreach.signal.quantize import dequantize, quantize


def runtime_module() -> ModuleType:
    try:
        return importlib.import_module("ai_edge_litert.interpreter")
    except ImportError:
        pass
    try:
        module = importlib.import_module("tflite_runtime.interpreter")
    except ImportError:
        raise DeviceError(
            "No TFLite runtime is installed. Run `pip install ai-edge-litert`."
        ) from None
    if not np.__version__.startswith("1."):
        raise DeviceError(
            f"tflite-runtime does not work with NumPy {np.__version__}. "
            "Run `pip install ai-edge-litert`, or `pip install 'numpy<2'`."
        )
    return module


class Int8Model:
    """Floats in and out; integers within."""

    def __init__(self, content: bytes) -> None:
        runtime = runtime_module()
        try:
            # XNNPACK gains nothing at this size, and rounds differently on each processor.
            self.interpreter = runtime.Interpreter(
                model_content=content,
                num_threads=1,
                experimental_op_resolver_type=(
                    runtime.OpResolverType.BUILTIN_WITHOUT_DEFAULT_DELEGATES
                ),
            )
            self.interpreter.allocate_tensors()
        except (ValueError, RuntimeError) as error:
            raise BundleError(
                f"This device's TFLite runtime refuses the model ({str(error).splitlines()[0]}). "
                "Update ai-edge-litert, or use another bundle."
            ) from None
        self._inputs = self.interpreter.get_input_details()
        self._outputs = self.interpreter.get_output_details()
        self.n_inputs, self.input_shape = len(self._inputs), tuple(self._inputs[0]["shape"][1:])
        self.output_step = self._outputs[0]["quantization"][0]

    def float_tensors(self) -> list[str]:
        tensors = self.interpreter.get_tensor_details()
        return [tensor["name"] for tensor in tensors if np.issubdtype(tensor["dtype"], np.floating)]

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return self.run(values)[0]

    def run(self, *inputs: np.ndarray) -> list[np.ndarray]:
        for port, values in zip(self._inputs, inputs, strict=True):
            codes = quantize(values[None], *port["quantization"])
            self.interpreter.set_tensor(port["index"], codes)
        self.interpreter.invoke()
        return [
            dequantize(self.interpreter.get_tensor(port["index"])[0], *port["quantization"])
            for port in self._outputs
        ]
