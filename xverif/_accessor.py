"""The `.verif` accessor. Each method's signature and docstring are those of its function."""

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec

import xarray as xr

from xverif import _dispatch, _files
from xverif._core.options import check_choice
from xverif._core.score import Score
from xverif._core.types import Data
from xverif._inference import better, dependence, flatness, mean_tests, multiple
from xverif._inference.bootstrap import bootstrap
from xverif._scores import (
    climatology,
    contingency,
    correlation,
    diagrams,
    differential,
    ensemble,
    exceedance,
    likeliest,
    mean,
    point,
    ranks,
    tercile_scores,
    terciles,
)

if TYPE_CHECKING:
    from xverif._plot import Plot

P = ParamSpec("P")
SCORES: dict[str, Callable[..., Score]] = {}
"""The methods that score a forecast against an observation, and so can be bootstrapped."""


def _method(
    function: Callable[Concatenate[Any, P], Score | Data], *, per_variable: bool = True
) -> Callable[Concatenate["Verif", P], Any]:
    """`function` as a method, with the accessor's owner as its first argument."""
    signature = inspect.signature(function)
    if signature.return_annotation is Score:
        SCORES[function.__name__] = function  # type: ignore[assignment]

    @functools.wraps(function)
    def method(self: "Verif", /, *args: P.args, **kwargs: P.kwargs) -> Any:
        if not per_variable:
            return function(self._data, *args, **kwargs)
        try:
            arguments = signature.bind(self._data, *args, **kwargs).arguments
        except TypeError as error:
            takes = ", ".join(list(signature.parameters)[1:])
            raise TypeError(f"{function.__name__}(): {error}. It takes {takes}.") from None
        arguments |= arguments.pop("options", {})
        if function is bootstrap:
            check_choice("method", arguments["method"], SCORES)
            arguments["method"] = SCORES[arguments["method"]]
        return _dispatch.call(function, arguments)

    method.__signature__ = signature.replace(return_annotation=Data)  # type: ignore[attr-defined]
    return method


@xr.register_dataarray_accessor("verif")
@xr.register_dataset_accessor("verif")
class Verif:
    """Forecast verification. The owner is the forecast, and the first argument the observation.

    `xverif.Verif(data)` is `data.verif` in a form that type checkers can follow.

    The methods share these keywords:

    forecast
        On a Dataset, the one variable to score. By default each forecast variable is scored.
        The observation and other inputs may then be given as names of variables.
    dim
        The dimensions to reduce. None is all of them, and [] gives a score for each case.
    weights
        A DataArray, or "area" for the cells' areas.
    by
        Groups to score apart: labels, a coordinate's name, "time.month" and its like, "country",
        a mask with a dimension of its own, or a list of these.
    member_dim, time_dim
        The member and time axes, where their names and CF attributes do not tell.
    """

    def __init__(self, data: Data):
        self._data = data

    rkhist = _method(ranks.rkhist)
    jp_test = _method(flatness.jp_test)
    flatness_indices = _method(flatness.flatness_indices)
    adjust_pvalues = _method(multiple.adjust_pvalues)

    crps = _method(ensemble.crps)
    crpss = _method(ensemble.crpss)
    spread_skill = _method(ensemble.spread_skill)

    bias = _method(point.bias)
    mae = _method(point.mae)
    mse = _method(point.mse)
    rmse = _method(point.rmse)
    msess = _method(point.msess)
    pcc = _method(correlation.pcc)
    acc = _method(correlation.acc)
    cpa = _method(correlation.cpa)
    contingency = _method(contingency.contingency)

    climatology = _method(climatology.climatology)
    tercile_edges = _method(terciles.tercile_edges)
    tercile_probabilities = _method(terciles.tercile_probabilities)
    terciles = _method(terciles.terciles)
    mbs = _method(tercile_scores.mbs)
    mbss = _method(tercile_scores.mbss)
    rps = _method(tercile_scores.rps)
    rpss = _method(tercile_scores.rpss)
    ignorance = _method(tercile_scores.ignorance)
    ignorance_skill = _method(tercile_scores.ignorance_skill)
    hit_scores = _method(tercile_scores.hit_scores)
    discrimination = _method(tercile_scores.discrimination)
    cbs_max = _method(likeliest.cbs_max)
    cbss_max = _method(likeliest.cbss_max)

    exceedance_probability = _method(exceedance.exceedance_probability)
    brier = _method(exceedance.brier)
    bss = _method(exceedance.bss)
    reliability = _method(diagrams.reliability)
    brier_decomposition = _method(diagrams.brier_decomposition)
    roc = _method(diagrams.roc)

    mean = _method(mean.mean)

    loss_differential = _method(differential.loss_differential)
    better_test = _method(better.better_test)
    hg_test = _method(mean_tests.hg_test)
    dm_test = _method(mean_tests.dm_test)
    acf = _method(dependence.acf)
    pacf = _method(dependence.pacf)
    bootstrap = _method(bootstrap)

    match = _method(_files.match, per_variable=False)
    regrid_like = _method(_files.regrid_like, per_variable=False)
    seasonal = _method(_files.seasonal, per_variable=False)

    @property
    def plot(self) -> "Plot":
        """Maps and plots of this field or result."""
        from xverif._plot import Plot

        return Plot(self._data)
