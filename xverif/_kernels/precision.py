"""The floating-point types in which values are compared."""

import numpy as np
from numpy import ndarray


def floats(values: ndarray) -> ndarray:
    """Native float32 or float64, whichever keeps the values."""
    narrow = values.dtype.kind == "f" and values.dtype.itemsize <= 4
    return values.astype(np.float32 if narrow else np.float64, copy=False)


def comparable(*arrays: ndarray) -> list[ndarray]:
    """The arrays at the coarsest of their precisions, so float32 0.1 equals float64 0.1."""
    size = min((a.dtype.itemsize for a in arrays if a.dtype.kind == "f"), default=8)
    return [floats(array.astype(f"f{size}", copy=False)) for array in arrays]
