"""Probabilities of passing a threshold, and their Brier scores."""

import functools

import numpy as np
import xarray as xr

from xverif._core import axes
from xverif._core.align import onto
from xverif._core.blocks import Output, map_cases
from xverif._core.climates import at_each_case
from xverif._core.pairing import MEMBERS, with_members
from xverif._core.request import Request
from xverif._core.score import Score
from xverif._core.sources import picked
from xverif._core.types import Array, By, Data, Dims, Reference, Source, Threshold, Weights
from xverif._core.years import Years
from xverif._kernels.brier import brier_of_counts
from xverif._kernels.history import brier_of_other_years
from xverif._kernels.members import count_over
from xverif._scores import thresholds as limits_of
from xverif._scores.climatology import map_steps
from xverif._scores.events import Exceedance


def exceedance_probability(
    data: Data,
    threshold: Threshold,
    *,
    forecast: str | None = None,
    member_dim: str | None = None,
    time_dim: str | None = None,
) -> Data:
    """The share of the members present that are over each `threshold`, strictly.

    A history with no members gives the share of its years, for each calendar `month` if it has
    dates. `threshold` is a number, a list, or a DataArray (one for each cell, say).

    Examples
    --------
    >>> xr.DataArray([1, 3], dims="member").verif.exceedance_probability([0, 1, 3]).values
    array([1. , 0.5, 0. ])
    """
    field = with_members(picked(data, forecast), member_dim)
    thresholds = limits_of.as_thresholds(threshold, data, field.name, field.attrs.get("units"))
    field, limits = at_each_case(field, thresholds, time_dim, "threshold")
    own = limits_of.own_dims(limits, field)
    output = Output("Probability of exceedance", "1", own)
    if MEMBERS in field.dims:
        result = map_cases(_share_over, field, limits, whole=[MEMBERS, *own], output=output)
    else:
        if not (time_dim or axes.dims_with(field, axes.TIME)):
            axes.require_dim(field, axes.MEMBER)
        time = axes.require_dim(field, axes.TIME, time_dim)
        if time in limits.dims:
            raise ValueError(
                f"A history's probability pools its years, so the threshold cannot vary along "
                f"{time!r}. Select one month or one threshold at a time."
            )
        years = Years.of(field, time)
        result = years.map_climates(_share_over, field, limits, whole=[time, *own], output=output)
    labels = limits.coords.get("threshold")
    if labels is not None and not limits.chunks and limits.variable.equals(labels.variable):
        return result
    name = limits_of.VALUES if "threshold" in result.coords or "threshold" in own else "threshold"
    return result.assign_coords({name: limits.variable})


def _share_over(sample: Array, limits: Array) -> Array:
    flat = limits.reshape(-1, sample.shape[-1])
    present, over = count_over(sample, flat)
    return np.where(flat == flat, over / present, np.nan).reshape(limits.shape)


def brier(
    data: Data,
    obs: Source,
    threshold: Threshold | None = None,
    *,
    fair: bool = False,
    forecast: str | None = None,
    dim: Dims = None,
    weights: Weights = None,
    by: By = None,
    member_dim: str | None = None,
    time_dim: str | None = None,
) -> Score:
    """The Brier score, (p − event)², of the observation being over each `threshold`.

    The forecast is an ensemble or, with no member dimension, a probability.

    Parameters
    ----------
    threshold
        A number, a list, or a DataArray (one for each cell, say), in the observation's units.
        By default the forecast's own `threshold` coordinate.
    fair
        Take off p(1 − p)/(m − 1), the penalty for having few members.

    Examples
    --------
    >>> xr.DataArray([1, 3], dims="member").verif.brier(xr.DataArray(2), [0, 2.5]).values
    array([0.  , 0.25])
    """
    request = Request(data, obs, forecast, dim, weights, by, member_dim, time_dim)
    events = Exceedance(request, threshold)
    return request.mean(_own_scores(events, fair), _name(fair), keep=events.dims)


def bss(
    data: Data,
    obs: Source,
    threshold: Threshold | None = None,
    *,
    fair: bool = False,
    reference: Reference = None,
    forecast: str | None = None,
    dim: Dims = None,
    weights: Weights = None,
    by: By = None,
    member_dim: str | None = None,
    time_dim: str | None = None,
) -> Score:
    """The skill score of `brier`.

    The default `reference` is the share of the observation's other years that passed the
    threshold. `fair` applies to it too, unless it is an issued probability.

    Examples
    --------
    >>> issued = xr.DataArray(0.9, coords={"threshold": 200})
    >>> issued.verif.bss(xr.DataArray(250), reference=0.5).skill.round(2).item()
    0.96
    """
    request = Request(data, obs, forecast, dim, weights, by, member_dim, time_dim)
    events = Exceedance(request, threshold)
    ours = _own_scores(events, fair)
    if reference is None:
        theirs = _scores_of_climatology(events, fair)
    else:
        theirs = _scores(events, request.rival(reference), fair)
    return request.skill(ours, theirs, _name(fair), keep=events.dims)


def _name(fair: bool) -> str:
    return "Fair Brier score" if fair else "Brier score"


def _own_scores(events: Exceedance, fair: bool) -> xr.DataArray:
    if fair and MEMBERS not in events.request.forecast.dims:
        raise ValueError(
            "fair=True corrects for an ensemble's size, which probabilities do not tell. Score "
            "the ensemble itself (name its axis with member_dim=), or leave fair out."
        )
    return _scores(events, events.request.forecast, fair)


def _scores(events: Exceedance, forecast: xr.DataArray, fair: bool) -> xr.DataArray:
    score = functools.partial(brier_of_counts, fair=fair and MEMBERS in forecast.dims)
    return events.map(forecast, lambda *counts: [score(*counts)], ["brier"])[0]


def _scores_of_climatology(events: Exceedance, fair: bool) -> xr.DataArray:
    history, time = events.request.history()
    years = Years.of(history, time)
    years.require_several()
    limits = onto(history, events.at_each_case(history)[1])
    own, varies = limits_of.own_dims(limits, history), time in limits.dims
    output = Output(along=own)

    def score(values: Array, steps: Array, sample: Array, limits: Array) -> Array:
        shape = (len(steps), *output.shape, values.shape[-1])
        at_steps = limits[steps] if varies else np.broadcast_to(limits, shape)
        at_steps = at_steps.reshape(len(steps), -1, values.shape[-1])
        rows = years.rows_by_year(steps, sample)[0]
        return brier_of_other_years(values[steps], at_steps, rows, fair=fair).reshape(shape)

    return map_steps(score, years, history, limits, time=time, whole=tuple(own), output=output)
