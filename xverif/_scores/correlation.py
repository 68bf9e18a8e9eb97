"""How well a point forecast, or an ensemble's mean, varies with the observation."""

import numpy as np
import xarray as xr

from xverif._core.align import aligned
from xverif._core.blocks import Output, map_cases_to_many
from xverif._core.climates import at_each_case
from xverif._core.request import Request
from xverif._core.samples import Sample
from xverif._core.score import Score
from xverif._core.tally import Tally, means, sums
from xverif._core.types import Array, By, Data, Dims, Reference, Source, Weights
from xverif._kernels import tallies
from xverif._kernels.ordered import midranks
from xverif._scores.climatology import climate_means, ensemble_mean


def pcc(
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
    """Pearson's correlation coefficient. It is NaN where either input is constant.

    Examples
    --------
    >>> guess = xr.DataArray([1, 2, 3], dims="time")
    >>> guess.verif.pcc(xr.DataArray([1, 3, 2], dims="time")).round(6).item()
    0.5
    """
    request = Request(data, obs, forecast, dim, weights, by, member_dim, time_dim)
    tally = Tally(7, tallies.add_comoments, tallies.merge_comoments)
    outputs = {"": Output("Pearson correlation")}
    return request.score(_pairs(request), tally, lambda totals: _correlation(*totals[4:]), outputs)


def acc(
    data: Data,
    obs: Source,
    *,
    climatology: Reference = None,
    forecast: str | None = None,
    dim: Dims = None,
    weights: Weights = None,
    by: By = None,
    member_dim: str | None = None,
    time_dim: str | None = None,
) -> Score:
    """The anomaly correlation: the uncentred correlation of the departures from one climatology.

    The default `climatology` is the observation's. One with a dimension `month` gives each date
    the value of its calendar month.

    Examples
    --------
    >>> guess = xr.DataArray([13, 14], dims="time")
    >>> guess.verif.acc(xr.DataArray([14, 13], dims="time"), climatology=10).round(2).item()
    0.96
    """
    request = Request(data, obs, forecast, dim, weights, by, member_dim, time_dim)
    if climatology is None:
        normal = climate_means(*request.history("pass climatology="), leave_one_out=False)
    else:
        normal = request.resolve(climatology, "climatology")
    values, observed = _pairs(request)
    cases = aligned(values, *at_each_case(observed, normal, time_dim, "climatology"))

    def products(f: Array, y: Array, mean: Array) -> list[Array]:
        f, y = np.subtract(f, mean, dtype=float), np.subtract(y, mean, dtype=float)
        return [f * f, y * y, f * y]

    parts = map_cases_to_many(products, *cases, outputs=dict.fromkeys(("ff", "yy", "fy"), Output()))
    outputs = {"": Output("Anomaly correlation")}
    return request.score([*parts.values()], sums(3), lambda t: _correlation(*means(t)), outputs)


def cpa(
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
    """The coefficient of predictive ability: 1 for a perfect ordering of the cases, ½ for chance.

    It is the ROC area for a binary observation, and (Spearman + 1)/2 where nothing is tied. As a
    rank statistic it refuses `weights`.

    Examples
    --------
    >>> guess = xr.DataArray([1, 2, 3], dims="time")
    >>> guess.verif.cpa(xr.DataArray([1, 3, 2], dims="time")).item()
    0.75
    """
    request = Request(data, obs, forecast, dim, weights, by, member_dim, time_dim)
    outputs = {"": Output("Coefficient of predictive ability")}
    score = request.score(_pairs(request), None, _predictive_ability, outputs)
    score.reduction.refuse_weights("CPA is a rank statistic")
    return score


def _pairs(request: Request) -> list[xr.DataArray]:
    values, observed = request.pair(request.forecast)
    outputs = dict.fromkeys(("forecast", "observed"), Output())
    both = map_cases_to_many(lambda f, y: (f, y), ensemble_mean(values), observed, outputs=outputs)
    return [both["forecast"], both["observed"].assign_attrs(observed.attrs)]


def _correlation(xx: Array, yy: Array, xy: Array) -> list[Array]:
    return [(xy / (np.sqrt(xx) * np.sqrt(yy))).clip(-1, 1)]


def _predictive_ability(sample: Sample) -> list[Array]:
    (values, observed), weights = sample.values, sample.weights
    forecast_ranks = midranks(values, weights)[0]
    observed_ranks, classes = midranks(observed, weights)
    middle = weights.sum(axis=0) / 2  # the mean of any set of midranks
    achieved, perfect = (
        (weights * classes * (ranks - middle)).sum(axis=0)
        for ranks in (forecast_ranks, observed_ranks)
    )
    return [(1 + achieved / perfect) / 2]
