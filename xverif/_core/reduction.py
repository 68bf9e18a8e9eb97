"""What `dim`, `weights` and `by` mean for a set of cases."""

import math
from collections.abc import Collection, Hashable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from xverif._core import axes
from xverif._core.align import onto
from xverif._core.grid import cell_areas
from xverif._core.groups import Grouping, groupings
from xverif._core.types import Array, By, Dims, Weights

NEVER_REDUCED = ("threshold", "category", "rank")


@dataclass(frozen=True)
class Reduction:
    """The dimensions to reduce, each case's weight, and the groups to score apart."""

    dims: tuple[Hashable, ...]
    weights: xr.Variable | None = None
    groupings: tuple[Grouping, ...] = ()

    @classmethod
    def of(
        cls,
        frame: xr.DataArray,
        dim: Dims,
        weights: Weights,
        by: By,
        keep: Collection[Hashable] = (),
    ) -> "Reduction":
        """Resolve the keywords for the cases of `frame`. Dimensions in `keep` are not cases."""
        keep = {*keep, *NEVER_REDUCED}
        groups = groupings(by, frame)
        named = {*named_dims(frame, dim, keep), *(d for group in groups for d in group.dims)}
        if named & keep:
            raise ValueError(
                f"{axes.listed(named & keep)} is never averaged away: the result keeps it. Leave "
                "it out of dim and by, and select from the result."
            )
        names = [*(d for d in frame.dims if d not in named), *(group.name for group in groups)]
        if len(set(names)) < len(names):
            raise ValueError(
                f"The result would have the dimensions {axes.listed(names)}, with one twice. Give "
                "each by array a name of its own with .rename."
            )
        return cls(tuple(d for d in frame.dims if d in named), _weights(frame, weights), groups)

    @property
    def n_groups(self) -> int:
        return math.prod(group.labels.size for group in self.groupings)

    @property
    def group_labels(self) -> dict[Hashable, xr.DataArray]:
        return {group.name: group.labels for group in self.groupings}

    @property
    def layer_dims(self) -> list[Hashable]:
        return [d for group in self.groupings for d in group.codes.dims if d not in group.dims]

    def factors(self) -> list[xr.Variable]:
        """Arrays whose product is each case's weight."""
        shares = [group.shares for group in self.groupings if group.shares.ndim]
        return [xr.Variable((), 1.0) if self.weights is None else self.weights, *shares]

    def offsets(self) -> list[xr.Variable]:
        """Arrays whose sum is each case's place among all the combinations of groups."""
        sizes = [group.labels.size for group in self.groupings]
        return [group.codes * math.prod(sizes[i + 1 :]) for i, group in enumerate(self.groupings)]

    def refuse_weights(self, reason: str) -> None:
        if self.weights is not None or any(group.is_fractional for group in self.groupings):
            raise ValueError(
                f"{reason}, so it cannot honour weights, or a mask with shares between 0 and 1. "
                "Leave weights out, and give by labels or a true/false mask."
            )


def named_dims(frame: xr.DataArray, dim: Dims, keep: Collection[Hashable] = ()) -> list[Hashable]:
    if dim is None or dim is ...:
        return [name for name in frame.dims if name not in keep]
    dims: list[Hashable] = [dim] if isinstance(dim, str) else list(dim)
    axes.check_dims(frame, dims, "dim")
    return dims


def check_weights(weights: Array) -> None:
    if (weights < 0).any() or np.isinf(weights).any():
        raise ValueError(
            "Some weights are negative or infinite. Weights must be 0 or more; "
            'for cell areas pass weights="area".'
        )


def _weights(frame: xr.DataArray, weights: Weights) -> xr.Variable | None:
    if weights is None:
        return None
    if isinstance(weights, str):
        if weights == "area":
            return cell_areas(frame)
        if weights not in frame.coords:
            raise ValueError(
                f'weights={weights!r} is unknown. Pass "area", a DataArray, or the name of a '
                f"coordinate: {axes.listed(frame.coords)}."
            )
        return frame.coords.variables[weights].to_base_variable()
    if not isinstance(weights, xr.DataArray):
        raise TypeError(
            f'weights takes "area" or a DataArray, not a {type(weights).__name__}. Wrap it in '
            "xr.DataArray, with the names of its dimensions."
        )
    aligned = onto(frame, weights)
    axes.check_dims(frame, aligned.dims, "weights")
    return aligned.variable.to_base_variable()
