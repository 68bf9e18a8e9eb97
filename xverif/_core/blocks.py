"""Run a NumPy function over labelled arrays, in memory or lazily, under any chunking."""

import functools
import math
import threading
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from xverif._core.types import Array, Arrays
from xverif._kernels.slabs import Slabs

Operand = xr.DataArray | xr.Variable


@dataclass(frozen=True)
class Output:
    """One result of a function: its attributes, and its own dimensions with their labels."""

    long_name: str = ""
    units: str = "1"
    along: Mapping[Any, Any] = field(default_factory=dict)
    dtype: type = np.float64

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(own if isinstance(own, int) else len(own) for own in self.along.values())


def map_cases(
    function: Callable[..., Array],
    *arrays: Operand,
    whole: Sequence[Hashable] = (),
    output: Output | None = None,
) -> xr.DataArray:
    """`map_cases_to_many` for a function with one result."""
    outputs = {"": output or Output()}
    return map_cases_to_many(lambda *x: [function(*x)], *arrays, whole=whole, outputs=outputs)[""]


def map_cases_to_many(
    function: Callable[..., Arrays],
    *arrays: Operand,
    whole: Sequence[Hashable] = (),
    outputs: Mapping[str, Output],
) -> dict[str, xr.DataArray]:
    """Apply `function` to aligned arrays, a slab of cases at a time.

    It gets each array as (those of `whole` that the array has…, case), and returns each output as
    (`along`…, case). Floating-point warnings are off, so 0/0 is a quiet NaN.
    """
    variables = [a.variable if isinstance(a, xr.DataArray) else a for a in arrays]
    cores = [[dim for dim in whole if dim in variable.dims] for variable in variables]
    width = sum(math.prod(output.shape) for output in outputs.values())
    lazy = any(variable.chunks is not None for variable in variables)
    # An output may reuse the name of a dimension that it consumes, so these go by stand-ins.
    stand_ins = [[f"{name}:{dim}" for dim in output.along] for name, output in outputs.items()]
    results = xr.apply_ufunc(
        functools.partial(
            _map_block,
            function,
            [len(core) for core in cores],
            [(output.shape, output.dtype) for output in outputs.values()],
            1 if lazy else _spare_threads(),
        ),
        *(in_blocks(variables, whole, width) if lazy else variables),
        input_core_dims=cores,
        output_core_dims=stand_ins,
        keep_attrs=False,
        dask="parallelized",
        dask_gufunc_kwargs={
            "meta": _one_or_tuple([np.empty(0, output.dtype) for output in outputs.values()]),
            "output_sizes": {
                dim: size
                for dims, output in zip(stand_ins, outputs.values(), strict=True)
                for dim, size in zip(dims, output.shape, strict=True)
            },
        },
    )
    return {
        name: labelled(result.data, result.dims[: result.ndim - len(output.along)], output, arrays)
        for (name, output), result in zip(
            outputs.items(), results if len(outputs) > 1 else [results], strict=True
        )
    }


def _map_block(
    function: Callable[..., Any],
    core_ndims: list[int],
    outputs: list[tuple[tuple[int, ...], type]],
    threads: int,
    *arrays: Array,
) -> Any:
    width = max(math.prod(shape) for shape, _ in outputs)
    slabs = Slabs([np.asarray(array) for array in arrays], core_ndims, width=width)
    return _one_or_tuple(slabs.map(function, outputs, threads))


def _one_or_tuple(results: list[Array]) -> Any:
    return tuple(results) if len(results) > 1 else results[0]


def _spare_threads() -> int:
    """The threads for in-memory work. Off the main thread, someone else already shares them out."""
    import dask.system

    if threading.current_thread() is not threading.main_thread():
        return 1
    return dask.config.get("num_workers", None) or min(dask.system.CPU_COUNT, 8)


def labelled(
    data: Any, dims: Sequence[Hashable], output: Output, sources: Sequence[Operand]
) -> xr.DataArray:
    """`data`, shaped (dims…, along…), with each coordinate from the first source that has it.

    Coordinates are never compared: that would compute the lazy ones.
    """
    variables: dict[Hashable, xr.Variable] = {}
    indexes = {}
    for source in sources:
        if isinstance(source, xr.DataArray):
            for name, labels in source.coords.variables.items():
                hides_dim = name in output.along or (name in dims and labels.dims != (name,))
                if name not in variables and not hides_dim and set(labels.dims) <= set(dims):
                    variables[name] = labels
                    if name in source.xindexes:
                        indexes[name] = source.xindexes[name]
    attrs = {"long_name": output.long_name, "units": output.units} if output.long_name else {}
    result = xr.DataArray(
        xr.Variable((*dims, *output.along), data, attrs), xr.Coordinates(variables, indexes)
    )
    for dim, own in output.along.items():
        if isinstance(own, xr.DataArray):
            result = result.assign_coords({name: c for name, c in own.coords.items() if c.ndim})
        elif not isinstance(own, int):
            result = result.assign_coords({dim: own})
    return result


def in_blocks(
    variables: Sequence[xr.Variable],
    whole: Collection[Hashable],
    width: int = 1,
    summed: Collection[Hashable] = (),
) -> list[xr.Variable]:
    """The variables in common chunks, with each dimension of `whole` in one piece.

    Where that, or a result of `width` float64 values for each case, would make a block larger
    than dask's `array.chunk-size`, the other dimensions are cut finer. A block's result has no
    extent along the dimensions that are `summed`, so those keep their chunks.
    """
    import dask

    limit = dask.utils.parse_bytes(dask.config.get("array.chunk-size"))
    chunks: dict[Hashable, tuple[int, ...]] = {}
    case_bytes = 8 * width
    for variable in sorted(variables, key=lambda v: (v.chunks is None, -v.size)):
        for dim, size in variable.sizes.items():
            if dim not in whole:
                chunks.setdefault(dim, variable.chunksizes.get(dim, (size,)))
        core = math.prod(size for dim, size in variable.sizes.items() if dim in whole)
        case_bytes = max(case_bytes, core * variable.dtype.itemsize)
        if variable.chunks:  # a block that is large already gains nothing from being cut
            limit = max(limit, math.prod(map(max, variable.chunks)) * variable.dtype.itemsize)
    free = [dim for dim in chunks if dim not in summed]
    for dim in free:
        excess = case_bytes * math.prod(max(chunks[each]) for each in free) / limit
        if excess > 1:
            chunks[dim] = _cut(chunks[dim], max(1, int(max(chunks[dim]) / excess)))
    return [_chunked(v, {dim: chunks.get(dim, -1) for dim in v.dims}) for v in variables]


def _chunked(variable: xr.Variable, chunks: dict[Hashable, Any]) -> xr.Variable:
    return variable.to_base_variable().chunk(chunks)


def _cut(sizes: tuple[int, ...], longest: int) -> tuple[int, ...]:
    """Each chunk in even pieces of at most `longest`."""
    counts = [max(1, math.ceil(size / longest)) for size in sizes]
    return tuple((size + i) // n for size, n in zip(sizes, counts, strict=True) for i in range(n))
