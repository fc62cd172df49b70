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
        self._input = self.interpreter.get_input_details()[0]
        self._output = self.interpreter.get_output_details()[0]
        self.input_shape = tuple(self._input["shape"][1:])

    def float_tensors(self) -> list[str]:
        tensors = self.interpreter.get_tensor_details()
        return [tensor["name"] for tensor in tensors if np.issubdtype(tensor["dtype"], np.floating)]

    def __call__(self, values: np.ndarray) -> np.ndarray:
        codes = quantize(values[None], *self._input["quantization"])
        self.interpreter.set_tensor(self._input["index"], codes)
        self.interpreter.invoke()
        output = self.interpreter.get_tensor(self._output["index"])[0]
        return dequantize(output, *self._output["quantization"])
