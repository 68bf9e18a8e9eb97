"""The mean of any field, under the rules that the scores follow."""

from xverif._core.blocks import Output
from xverif._core.reduction import Reduction
from xverif._core.score import Score
from xverif._core.sources import picked, units_of
from xverif._core.tally import means, sums
from xverif._core.types import By, Data, Dims, Weights


def mean(
    data: Data,
    dim: Dims = None,
    *,
    forecast: str | None = None,
    weights: Weights = None,
    by: By = None,
) -> Data:
    """The weighted mean of the values that are present, for each group.

    Examples
    --------
    >>> scores = xr.DataArray([2, 4, np.nan], dims="time")
    >>> scores.verif.mean(weights=xr.DataArray([1, 3, 5], dims="time")).item()
    3.5
    """
    field = picked(data, forecast)
    output = Output(
        field.attrs.get("long_name") or f"Mean of {field.name or 'the field'}", units_of(field)
    )
    return Score(
        [field], lambda cases: Reduction.of(cases, dim, weights, by), sums(1), means, {"": output}
    ).evaluate()
