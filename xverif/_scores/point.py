"""Scores of a point forecast, or of an ensemble's mean."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from xverif._core.blocks import Output, map_cases
from xverif._core.pairing import MEMBERS
from xverif._core.request import Request
from xverif._core.score import Score
from xverif._core.tally import means, sums
from xverif._core.types import Array, By, Data, Dims, Reference, Source, Weights
from xverif._core.units import squared
from xverif._kernels.members import mean_of_members
from xverif._scores.climatology import climate_means


def errors(
    request: Request, forecast: xr.DataArray, loss: Callable[[Array], Array] = np.positive
) -> xr.DataArray:
    """For each case, the loss of forecast − observation."""

    def of_cases(values: Array, observed: Array) -> Array:
        return loss(np.subtract(mean_of_members(values), observed, dtype=float))

    return map_cases(of_cases, *request.pair(forecast), whole=[MEMBERS])


def bias(
    data: Data,
    obs: Source,
    *,
    forecast: str | None = None,
    dim: Dims = None,
    weights: Weights = None,
    by: By = None,
    member_dim: str | None = None,
    time_dim: str | None = None,
) -> Score:
    """The mean error, forecast − observation.

    Examples
    --------
    >>> xr.DataArray([1, 5], dims="time").verif.bias(xr.DataArray([2, 2], dims="time")).item()
    1.0
    """
    request = Request(data, obs, forecast, dim, weights, by, member_dim, time_dim)
    return request.mean(errors(request, request.forecast), "Bias", request.units)


def mae(
    data: Data,
    obs: Source,
    *,
    forecast: str | None = None,
    dim: Dims = None,
    weights: Weights = None,
    by: By = None,
    member_dim: str | None = None,
    time_dim: str | None = None,
) -> Score:
    """The mean absolute error.

    Examples
    --------
    >>> xr.DataArray([1, 5], dims="time").verif.mae(xr.DataArray([2, 2], dims="time")).item()
    2.0
    """
    request = Request(data, obs, forecast, dim, weights, by, member_dim, time_dim)
    absolute = errors(request, request.forecast, np.abs)
    return request.mean(absolute, "Mean absolute error", request.units)


def mse(
    data: Data,
    obs: Source,
    *,
    forecast: str | None = None,
    dim: Dims = None,
    weights: Weights = None,
    by: By = None,
    member_dim: str | None = None,
    time_dim: str | None = None,
) -> Score:
    """The mean squared error.

    Examples
    --------
    >>> xr.DataArray([1, 5], dims="time").verif.mse(xr.DataArray([2, 2], dims="time")).item()
    5.0
    """
    request = Request(data, obs, forecast, dim, weights, by, member_dim, time_dim)
    squares = errors(request, request.forecast, np.square)
    return request.mean(squares, "Mean squared error", squared(request.units))


def rmse(
    data: Data,
    obs: Source,
    *,
    forecast: str | None = None,
    dim: Dims = None,
    weights: Weights = None,
    by: By = None,
    member_dim: str | None = None,
    time_dim: str | None = None,
) -> Score:
    """The root of the mean squared error.

    Examples
    --------
    >>> xr.DataArray([1, 7], dims="time").verif.rmse(xr.DataArray(0)).item()
    5.0
    """
    request = Request(data, obs, forecast, dim, weights, by, member_dim, time_dim)
    squares = errors(request, request.forecast, np.square)
    outputs = {"": Output("Root mean squared error", request.units)}
    return request.score([squares], sums(1), lambda totals: np.sqrt(means(totals)), outputs)


def msess(
    data: Data,
    obs: Source,
    *,
    reference: Reference = None,
    forecast: str | None = None,
    dim: Dims = None,
    weights: Weights = None,
    by: By = None,
    member_dim: str | None = None,
    time_dim: str | None = None,
) -> Score:
    """The skill score of the mean squared error.

    The default `reference` is the mean of the observation's other years.

    Examples
    --------
    >>> rain = xr.DataArray([10, 20, 60], coords={"year": [2001, 2002, 2003]})
    >>> (rain + 10).verif.msess(rain).skill.round(3).item()
    0.905
    """
    request = Request(data, obs, forecast, dim, weights, by, member_dim, time_dim)
    if reference is None:
        rival = climate_means(*request.history(), leave_one_out=True)
    else:
        rival = request.rival(reference)
    ours, theirs = (errors(request, each, np.square) for each in (request.forecast, rival))
    return request.skill(ours, theirs, "Mean squared error", squared(request.units))
