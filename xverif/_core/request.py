"""One call of a scoring method: its inputs, its common keywords, and ways to build its score."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from xverif._core import axes, pairing, sources
from xverif._core.align import overlap
from xverif._core.blocks import Output
from xverif._core.climates import by_month
from xverif._core.reduction import Reduction
from xverif._core.score import Score
from xverif._core.tally import Tally, means, sums
from xverif._core.types import Array, Arrays, By, Data, Dims, Reference, Source, Weights
from xverif._core.units import in_units_of
from xverif._core.years import ANOTHER_REFERENCE


class Request:
    """The forecast, the whole observation, and how to reduce their cases."""

    def __init__(
        self,
        data: Data,
        obs: Source,
        forecast: str | None,
        dim: Dims,
        weights: Weights,
        by: By,
        member_dim: str | None,
        time_dim: str | None,
    ):
        self.owner, self._member_dim, self.time_dim = data, member_dim, time_dim
        self._keywords = dim, weights, by
        self.forecast = pairing.with_members(sources.picked(data, forecast), member_dim)
        self.obs = self.resolve(obs, "observation")
        pairing.check_no_members(self.obs, member_dim)
        if time_dim is not None and time_dim not in self.obs.dims:
            axes.check_dims(self.forecast, [time_dim], "time_dim")
        self.units = sources.units_of(self.obs, self.forecast)

    def resolve(self, source: Any, what: str) -> xr.DataArray:
        return sources.resolved(source, self.owner, self.forecast.name, what)

    def rival(self, source: Reference, what: str = "reference") -> xr.DataArray:
        """A second forecast, whose members are its own."""
        data = self.resolve(source, what)
        return pairing.with_members(
            data, self._member_dim if self._member_dim in data.dims else None
        )

    def pair(
        self, forecast: xr.DataArray, *, convert: bool = True
    ) -> tuple[xr.DataArray, xr.DataArray]:
        """A forecast, in the observation's units if `convert`, and the observation of each case."""
        cases = pairing.pair(self.forecast, self.obs, self.time_dim)
        if forecast is not self.forecast:
            forecast = by_month(cases[1], forecast, self.time_dim, "reference")
            cases = pairing.pair(forecast, cases[1], self.time_dim, broadcast=True)
        return (in_units_of(*cases) if convert else cases[0]), cases[1]

    def history(self, cure: str = ANOTHER_REFERENCE) -> tuple[xr.DataArray, Hashable]:
        """All the observation's times, at the forecast's places; and its time dimension."""
        named = self.time_dim if self.time_dim in self.obs.dims else None
        time = axes.find_dim(self.obs, axes.TIME, named)
        if time is None:
            raise ValueError(
                "Climatology needs the observation of several years, and this one has no time "
                "dimension. Pass the whole observed history, name its axis with time_dim=, or "
                f"{cure}."
            )
        times = {time, *axes.dims_with(self.forecast, axes.TIME)}
        places = self.forecast.isel(dict.fromkeys(times & set(self.forecast.dims), 0), drop=True)
        places = places.drop_vars([time, *axes.coords_with(places, axes.TIME)], errors="ignore")
        return overlap(places, self.obs, mutual=False)[1], time

    def score(
        self,
        values: Sequence[xr.DataArray],
        tally: Tally | None,
        finish: Callable[..., Arrays],
        outputs: Mapping[str, Output],
        keep: Collection[Hashable] = (),
    ) -> Score:
        """A score from per-case values. The dimensions in `keep` are not cases."""
        keywords = self._keywords
        return Score(
            values, lambda cases: Reduction.of(cases, *keywords, keep), tally, finish, outputs
        )

    def mean(
        self,
        values: xr.DataArray,
        long_name: str,
        units: str = "1",
        keep: Collection[Hashable] = (),
    ) -> Score:
        """The score that is the mean of its cases."""
        return self.score([values], sums(1), means, {"": Output(long_name, units)}, keep)

    def skill(
        self,
        scores: xr.DataArray,
        references: xr.DataArray,
        score_name: str,
        units: str = "1",
        keep: Collection[Hashable] = (),
    ) -> Score:
        """The skill of per-case scores against a reference's, on the cases that both have."""
        in_units = Output(score_name, units)
        outputs = {
            "skill": Output(f"{score_name} skill".replace("score skill", "skill score")),
            "score": in_units,
            "reference": replace(in_units, long_name=f"{score_name} of the reference"),
            "difference": replace(in_units, long_name=f"{score_name}, reference less forecast"),
            "n_cases": Output("Number of cases"),
        }
        return self.score(same_cases(scores, references), sums(2), _skill, outputs, keep)


def same_cases(first: xr.DataArray, second: xr.DataArray) -> list[xr.DataArray]:
    """Both arrays on their overlap, the first with the dimensions of both."""
    first, second = overlap(first, second)
    lacking = [dim for dim in second.dims if dim not in first.dims]
    added = {dim: second.coords.get(dim, second.sizes[dim]) for dim in lacking}
    return [first.drop_vars(lacking, errors="ignore").expand_dims(added), second]


def _skill(totals: Array) -> list[Array]:
    score, reference = means(totals)
    skill = np.where(reference == 0, np.where(score == 0, 0, -1), 1 - score / reference)
    return [skill, score, reference, reference - score, totals[1]]
