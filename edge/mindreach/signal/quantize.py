"""TFLite's affine int8 scheme: value = scale * (code - zero_point)."""

import numpy as np


def quantize(values: np.ndarray, scale: float, zero_point: int) -> np.ndarray:
    """The nearest codes; values out of range saturate."""
    return np.clip(np.rint(values / scale) + zero_point, -128, 127).astype(np.int8)


def dequantize(codes: np.ndarray, scale: float, zero_point: int) -> np.ndarray:
    """The float32 values that int8 ``codes`` stand for, in the same shape."""
    return (codes.astype(np.float32) - zero_point) * np.float32(scale)
