"""The floating-point types in which values are compared."""

import numpy as np
from numpy import ndarray


def floats(values: ndarray) -> ndarray:
    """Native float32 or float64, whichever keeps the values."""
    narrow = values.dtype.kind == "f" and values.dtype.itemsize <= 4
    return values.astype(np.float32 if narrow else np.float64, copy=False)


def comparable(values: ndarray, limits: ndarray) -> tuple[ndarray, ndarray]:
    """Both at the coarser of their precisions, so that float32 0.1 equals float64 0.1.

    Limits that are one number broadcast over the cases (the last axis) come back as that number.
    """
    size = min((a.dtype.itemsize for a in (values, limits) if a.dtype.kind == "f"), default=8)
    if limits.strides[-1] == 0:
        limits = limits[..., :1]
    return floats(values.astype(f"f{size}", copy=False)), floats(
        limits.astype(f"f{size}", copy=False)
    )
