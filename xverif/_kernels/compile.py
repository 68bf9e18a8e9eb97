"""Compile a loop with numba on its first call."""

import functools
import inspect
import pickle
import threading
import types
from collections.abc import Callable
from typing import Any, ParamSpec

import numpy as np

P = ParamSpec("P")
_compiling = threading.Lock()


def kernel(loop: Callable[P, None]) -> Callable[P, None]:
    """Turn a loop into machine code that releases the GIL.

    Arguments whose names start with `out` are contiguous arrays that the loop writes to. Other
    arrays may have any strides, so there is one compilation for each dtype, not for each layout.
    """
    variants: dict[tuple[Any, ...], Callable[..., None]] = {}

    @functools.wraps(loop)
    def call(*args: P.args, **kwargs: P.kwargs) -> None:
        kinds = tuple(arg.dtype if isinstance(arg, np.ndarray) else type(arg) for arg in args)
        if kinds not in variants:
            with _compiling:
                if kinds not in variants:
                    variants[kinds] = _compile(loop, args)
        variants[kinds](*args, **kwargs)

    return call


def _compile(loop: Any, args: tuple[Any, ...]) -> Callable[..., None]:
    import numba

    signature = []
    for name, arg in zip(inspect.signature(loop).parameters, args, strict=True):
        kind = numba.typeof(arg)
        if isinstance(arg, np.ndarray) and not name.startswith("out"):
            kind = kind.copy(layout="A", readonly=True)
        signature.append(kind)

    # numba numbers a function's cache files in order of arrival, so two workers that compile
    # different dtypes at once can swap them. A name for each variant gives it files of its own.
    variant = types.FunctionType(loop.__code__, loop.__globals__)
    variant.__qualname__ = "_".join([loop.__name__, *(np.asarray(arg).dtype.char for arg in args)])
    jit = functools.partial(numba.njit, tuple(signature), nogil=True, error_model="numpy")
    try:
        return jit(cache=True)(variant)
    except (RuntimeError, OSError, EOFError, pickle.UnpicklingError):
        return jit(cache=False)(variant)  # no folder can be written to, or the cache is damaged
