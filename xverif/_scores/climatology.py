"""The climate of a history, whole or with each year left out in turn."""

from collections.abc import Callable, Hashable

import numpy as np
import xarray as xr

from xverif._core import axes
from xverif._core.blocks import Output, map_cases
from xverif._core.pairing import MEMBERS, with_members
from xverif._core.sources import picked, units_of
from xverif._core.types import Array, Data, Period
from xverif._core.years import Years
from xverif._kernels import history as kernels
from xverif._kernels.members import mean_of_members


def climatology(
    data: Data,
    *,
    leave_one_out: bool = False,
    period: Period = None,
    forecast: str | None = None,
    member_dim: str | None = None,
    time_dim: str | None = None,
) -> Data:
    """The climatological mean that belongs to each time step: per cell, and per calendar month.

    An ensemble gives the climatology of its mean.

    Parameters
    ----------
    leave_one_out
        Leave each step's own year out of its mean.
    period
        The first and the last year of the climate, such as (1991, 2020). By default all years.

    Examples
    --------
    >>> rain = xr.DataArray([10, 20, 60], coords={"year": [2001, 2002, 2003]})
    >>> rain.verif.climatology(leave_one_out=True).values
    array([40., 35., 15.])
    """
    history = ensemble_mean(with_members(picked(data, forecast), member_dim))
    time = axes.require_dim(history, axes.TIME, time_dim)
    return climate_means(history, time, leave_one_out=leave_one_out, period=period)


def ensemble_mean(forecast: xr.DataArray) -> xr.DataArray:
    """The mean of the members that are present. A point forecast is its own mean."""
    if MEMBERS not in forecast.dims:
        return forecast
    mean = map_cases(mean_of_members, forecast, whole=[MEMBERS])
    return mean.assign_attrs(forecast.attrs).rename(forecast.name)


def climate_means(
    history: xr.DataArray, time: Hashable, *, leave_one_out: bool, period: Period = None
) -> xr.DataArray:
    years = Years.of(history, time, period)
    if leave_one_out:
        years.require_several()

    def means(values: Array, steps: Array, sample: Array) -> Array:
        if not leave_one_out:
            return kernels.means_without(values[sample], [sample[:0]])
        rows, place = years.rows_by_year(steps, sample)
        return kernels.means_without(values[sample], rows)[place]

    output = Output("Climatology", units_of(history))
    result = map_steps(means, years, history, time=time, output=output)
    return result.transpose(*history.dims)


def map_steps(
    function: Callable[..., Array],
    years: Years,
    history: xr.DataArray,
    *others: xr.DataArray,
    time: Hashable,
    whole: tuple[Hashable, ...] = (),
    output: Output,
) -> xr.DataArray:
    """A value for each time step, worked out from the climate that the step belongs to.

    `function(history, steps, sample, *others)` is called for each month, with the positions of
    its steps and of those in the period. It returns (step, `along`…, cell).
    """
    climates = [(steps, sample) for steps, sample in years.climates() if sample.size]
    shape = (history.sizes[time], *output.shape)

    def each_month(values: Array, *more: Array) -> Array:
        result = np.full((*shape, values.shape[-1]), np.nan)
        for steps, sample in climates:
            result[steps] = function(values, steps, sample, *more)
        return result

    with_time = Output(output.long_name, output.units, {time: history.sizes[time], **output.along})
    result = map_cases(each_month, history, *others, whole=[time, *whole], output=with_time)
    on_time = {name: c for name, c in history.coords.variables.items() if time in c.dims}
    return result.assign_coords(on_time)
