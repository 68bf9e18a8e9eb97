"""Walk N-dimensional arrays in slabs that fit the cache, reading them where they lie."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy import ndarray

_MOST_CASES = 2**15
_LONG_RUN = 2**11  # cases: a run this long is read in place, not copied next to its neighbours
WIDE = 16
"""With more values than this for each case, transposing a result costs more than computing it."""

Index = tuple[int | slice, ...]


class Slabs:
    """Arrays shaped (cases…, core…), cut into slabs shaped (core…, n) along one list of cases.

    The case axes broadcast. They are walked in the memory order of the largest array, so a slab
    of a (time, member, lat, lon) array is a view whose rows are contiguous. The first `n_outer`
    axes are walked outermost, wherever they lie. `width` is the size of a case's result.
    """

    def __init__(
        self,
        arrays: Sequence[ndarray],
        core_ndims: Sequence[int],
        *,
        width: int = 1,
        n_outer: int = 0,
    ):
        splits = [array.ndim - ndim for array, ndim in zip(arrays, core_ndims, strict=True)]
        cores = [array.shape[split:] for array, split in zip(arrays, splits, strict=True)]
        cases = np.broadcast_shapes(*(a.shape[:s] for a, s in zip(arrays, splits, strict=True)))
        full = [np.broadcast_to(a, cases + core) for a, core in zip(arrays, cores, strict=True)]
        strides = full[int(np.argmax([array.size for array in arrays]))].strides
        self._order = sorted(
            range(len(cases)), key=lambda axis: (axis >= n_outer, -(abs(strides[axis]) or math.inf))
        )
        self._shape = tuple(cases[axis] for axis in self._order)
        self._cores = cores
        self._views = [a.transpose(*range(len(cases), a.ndim), *self._order) for a in full]
        core_is_innermost = bool(strides and np.argmin(np.abs(strides)) >= len(cases))
        self._keeps_layout = core_is_innermost and width > WIDE
        widest = max(1, width, *map(math.prod, cores))
        limit = _cases_per_slab(math.prod(cases), widest, is_transposed=core_is_innermost)
        self.indices = _cut(self._shape, [strides[axis] for axis in self._order], limit)

    def read(self, index: Index) -> list[ndarray]:
        slabs = [
            view[(*[slice(None)] * len(core), *index, ...)]
            for view, core in zip(self._views, self._cores, strict=True)
        ]
        n = math.prod(slabs[0].shape[len(self._cores[0]) :])
        slabs = [slab.reshape(*core, n) for slab, core in zip(slabs, self._cores, strict=True)]
        return slabs if self._keeps_layout else [_in_rows(slab) for slab in slabs]

    def map(
        self,
        function: Callable[..., Sequence[ndarray] | ndarray],
        outputs: Sequence[tuple[tuple[int, ...], Any]],
        threads: int,
    ) -> list[ndarray]:
        """Gather the slabs' results, each of the (core shape, dtype) that `outputs` gives."""
        results = [self._empty(core, dtype) for core, dtype in outputs]

        def fill(index: Index) -> None:
            with np.errstate(all="ignore"):
                parts = function(*self.read(index))
            for result, part, (core, _) in zip(results, parts, outputs, strict=True):
                target = result[(*[slice(None)] * len(core), *index, ...)]
                target[...] = np.reshape(part, target.shape)

        if threads > 1 and len(self.indices) > 3:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(fill, self.indices))
        else:
            for index in self.indices:
                fill(index)
        return [
            result.transpose(*(len(core) + np.argsort(self._order)), *range(len(core)))
            for result, (core, _) in zip(results, outputs, strict=True)
        ]

    def _empty(self, core: tuple[int, ...], dtype: Any) -> ndarray:
        if not self._keeps_layout:
            return np.empty(core + self._shape, dtype)
        return np.moveaxis(
            np.empty(self._shape + core, dtype), range(-len(core), 0), range(len(core))
        )


def _cases_per_slab(n_cases: int, values_per_case: int, *, is_transposed: bool) -> int:
    """Enough to hide Python's overhead, yet a small part of the input, since formulas copy it."""
    most_values = 2**18 if is_transposed else 2**21
    values = min(max(n_cases * values_per_case // 24, 2**16), most_values)
    return min(max(values // values_per_case, 1), _MOST_CASES)


def _in_rows(slab: ndarray) -> ndarray:
    """The slab with its cases side by side. Transposing a few at a time stays within the cache."""
    if slab.ndim == 1 or slab.shape[-1] < 64 or slab.strides[-1] in (0, slab.itemsize):
        return slab
    rows = np.empty(slab.shape, slab.dtype)
    for start in range(0, slab.shape[-1], 256):
        rows[..., start : start + 256] = slab[..., start : start + 256]
    return rows


def _cut(shape: tuple[int, ...], strides: list[int], limit: int) -> list[Index]:
    """Indices that cover `shape`, at most `limit` cases at a time."""
    if 0 in shape:
        return []
    run, run_bytes = 1, 0
    for axis in reversed(range(len(shape))):
        if shape[axis] == 1:
            continue
        apart = run >= _LONG_RUN and strides[axis] not in (run_bytes, 0)
        if apart or run * shape[axis] > limit:
            pieces = shape[axis] if apart else math.ceil(shape[axis] / (limit // run))
            step = math.ceil(shape[axis] / pieces)
            return [
                (*outer, slice(start, start + step))
                for outer in np.ndindex(shape[:axis])
                for start in range(0, shape[axis], step)
            ]
        run, run_bytes = run * shape[axis], strides[axis] * shape[axis]
    return [()]
