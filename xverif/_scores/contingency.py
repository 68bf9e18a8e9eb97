"""The 2 × 2 table of a yes-or-no forecast, and its scores."""

import numpy as np

from xverif._core.align import aligned
from xverif._core.blocks import Output, map_cases_to_many
from xverif._core.climates import at_each_case
from xverif._core.request import Request
from xverif._core.score import Score
from xverif._core.tally import means, sums
from xverif._core.types import Array, By, Data, Dims, Source, Threshold, Weights
from xverif._scores.climatology import ensemble_mean
from xverif._scores.thresholds import as_thresholds, exceeds, own_dims

_COUNTS = ("hits", "misses", "false_alarms", "correct_negatives")
_OUTPUTS = {name: Output(name.replace("_", " ").capitalize()) for name in _COUNTS} | {
    "pod": Output("Probability of detection"),
    "far": Output("False alarm ratio"),
    "csi": Output("Critical success index"),
    "ets": Output("Equitable threat score"),
    "frequency_bias": Output("Frequency bias"),
    "heidke": Output("Heidke skill score"),
    "peirce": Output("Peirce skill score"),
    "sedi": Output("Symmetric extremal dependence index"),
}


def contingency(
    data: Data,
    obs: Source,
    threshold: Threshold,
    *,
    forecast: str | None = None,
    dim: Dims = None,
    weights: Weights = None,
    by: By = None,
    member_dim: str | None = None,
    time_dim: str | None = None,
) -> Score:
    """The table of a point forecast and the observation being over each `threshold`.

    The counts are `hits`, `misses`, `false_alarms` and `correct_negatives`; with weights they
    still add up to the number of cases. The scores are `pod`, `far` (the false alarm ratio),
    `csi`, `ets`, `frequency_bias`, `heidke`, `peirce` and `sedi`.

    Examples
    --------
    >>> guess, rain = xr.DataArray([0, 5, 5], dims="time"), xr.DataArray([9, 9, 0], dims="time")
    >>> guess.verif.contingency(rain, 1).pod.item()
    0.5
    """
    request = Request(data, obs, forecast, dim, weights, by, member_dim, time_dim)
    thresholds = as_thresholds(
        threshold, data, request.forecast.name, request.obs.attrs.get("units")
    )
    values, observed = request.pair(request.forecast)
    mean = ensemble_mean(values)
    if values.dtype.kind == "f":  # an ensemble's mean is no more precise than its members
        mean = mean.astype(values.dtype, copy=False)
    cases = aligned(mean, *at_each_case(observed, thresholds, time_dim, "threshold"))
    table = map_cases_to_many(_table, *cases, outputs=dict.fromkeys(_COUNTS, Output()))
    keep = own_dims(cases[2], values, observed)
    return request.score([*table.values()], sums(4), _scores, _OUTPUTS, keep)


def _table(values: Array, observed: Array, limits: Array) -> list[Array]:
    said, came = exceeds(values, limits), exceeds(observed, limits)
    return [said * came, (1 - said) * came, said * (1 - came), (1 - said) * (1 - came)]


def _scores(totals: Array) -> list[Array]:
    hit, miss, false, none = means(totals)
    detected, false_rate = hit / (hit + miss), false / (false + none)
    above_chance = hit * none - miss * false
    logs = np.log([false_rate, detected, 1 - false_rate, 1 - detected])
    return [
        *(totals[2:] * (totals[1] / totals[0])),
        detected,
        false / (hit + false),
        hit / (hit + miss + false),
        above_chance / (above_chance + miss + false),
        (hit + false) / (hit + miss),
        2 * above_chance / ((hit + miss) * (miss + none) + (hit + false) * (false + none)),
        detected - false_rate,
        (logs[0] - logs[1] - logs[2] + logs[3]) / logs.sum(axis=0),
    ]
