"""Scores of an ensemble's whole distribution."""

import functools

import numpy as np
import xarray as xr

from xverif._core.blocks import Output, map_cases, map_cases_to_many
from xverif._core.pairing import MEMBERS, require_members
from xverif._core.request import Request
from xverif._core.score import Score
from xverif._core.tally import means, sums
from xverif._core.types import Array, By, Data, Dims, Source, Weights
from xverif._core.years import Years
from xverif._kernels.crps import crps_of_members
from xverif._kernels.history import crps_of_other_years
from xverif._kernels.members import moments
from xverif._scores.climatology import map_steps


def crps_of_cases(request: Request, ensemble: xr.DataArray, *, fair: bool) -> xr.DataArray:
    score = functools.partial(crps_of_members, fair=bool(fair))
    return map_cases(score, *request.pair(require_members(ensemble)), whole=[MEMBERS])


def crps(
    data: Data,
    obs: Source,
    *,
    fair: bool = False,
    forecast: str | None = None,
    dim: Dims = None,
    weights: Weights = None,
    by: By = None,
    member_dim: str | None = None,
    time_dim: str | None = None,
) -> Score:
    """The continuous ranked probability score: mean |xᵢ − y| − Σᵢⱼ |xᵢ − xⱼ| / 2m².

    The `fair` form divides by 2m(m − 1). It estimates the score of an endless ensemble, so
    ensembles of different sizes can be compared. It skips cases with fewer than two members.

    Examples
    --------
    >>> xr.DataArray([1, 3, np.nan], dims="member").verif.crps(xr.DataArray(2)).item()
    0.5
    """
    request = Request(data, obs, forecast, dim, weights, by, member_dim, time_dim)
    scores = crps_of_cases(request, request.forecast, fair=fair)
    return request.mean(scores, "Fair CRPS" if fair else "CRPS", request.units)


def crpss(
    data: Data,
    obs: Source,
    *,
    fair: bool = False,
    reference: Source | None = None,
    forecast: str | None = None,
    dim: Dims = None,
    weights: Weights = None,
    by: By = None,
    member_dim: str | None = None,
    time_dim: str | None = None,
) -> Score:
    """The skill score of the CRPS.

    The default `reference` is the ensemble of the observation's other years. `fair` applies to
    the reference too.

    Examples
    --------
    >>> ds = xverif.tutorial.hindcast()
    >>> ds.forecast.verif.crpss(ds.observation, fair=True).skill.item() > 0
    True
    """
    request = Request(data, obs, forecast, dim, weights, by, member_dim, time_dim)
    ours = crps_of_cases(request, request.forecast, fair=fair)
    if reference is None:
        theirs = _crps_of_climatology(request, fair=fair)
    else:
        theirs = crps_of_cases(request, request.rival(reference), fair=fair)
    return request.skill(ours, theirs, "Fair CRPS" if fair else "CRPS", request.units)


def _crps_of_climatology(request: Request, *, fair: bool) -> xr.DataArray:
    history, time = request.history()
    years = Years.of(history, time)
    years.require_several()

    def score(values: Array, steps: Array, sample: Array) -> Array:
        return crps_of_other_years(values[steps], years.rows_by_year(steps, sample)[0], fair=fair)

    return map_steps(score, years, history, time=time, output=Output())


def spread_skill(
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
    """The ensemble's `spread`, the `rmse` of its mean, and their `ratio`.

    The spread allows for the ensemble's size, so a calibrated ensemble has ratio 1, and one that
    is too narrow has less. Cases with fewer than two members are skipped.

    Examples
    --------
    >>> members = xr.DataArray([0, 3, 6], dims="member")
    >>> members.verif.spread_skill(xr.DataArray(5)).ratio.round(3).item()
    1.732
    """
    request = Request(data, obs, forecast, dim, weights, by, member_dim, time_dim)
    parts = map_cases_to_many(
        _variance_and_squared_error,
        *request.pair(require_members(request.forecast)),
        whole=[MEMBERS],
        outputs=dict.fromkeys(("variance", "squared error"), Output()),
    )
    outputs = {
        "spread": Output("Ensemble spread", request.units),
        "rmse": Output("Root mean squared error", request.units),
        "ratio": Output("Ratio of spread to error"),
    }
    return request.score([*parts.values()], sums(2), _spread_and_error, outputs)


def _variance_and_squared_error(members: Array, observed: Array) -> list[Array]:
    m, mean, variance = moments(members)
    return [variance * (m + 1) / m, (mean - observed) ** 2]


def _spread_and_error(totals: Array) -> list[Array]:
    spread, error = np.sqrt(means(totals))
    return [spread, error, spread / error]
