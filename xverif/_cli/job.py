"""From the inputs to each method's lazy result, with the steps that lie between."""

import functools
from collections.abc import Iterable
from typing import Any

import xarray as xr

from xverif._cli import methods
from xverif._cli.inputs import Inputs
from xverif._cli.messages import say
from xverif._cli.methods import MATCH_OPTIONS, OF_HISTOGRAM, TERCILE_OPTIONS, flag
from xverif._core import axes, pairing
from xverif._core.probabilities import has_categories
from xverif._core.types import Data
from xverif._core.units import units_of
from xverif._files.leads import start_and_lead

_DIM_OPTIONS = ("member_dim", "time_dim")


def results(names: list[str], inputs: Inputs) -> dict[str, Data]:
    """Refuses an option that none of the steps has used."""
    job = _Job(inputs)
    lazy = {name: job.result(name) for name in names}
    if job.unused:
        raise ValueError(
            f"{', '.join(map(flag, sorted(job.unused)))} would have no effect on "
            f"{', '.join(names)} with these inputs. Leave it out."
        )
    return lazy


class _Job:
    """Each step is built once, so that the methods share its work."""

    def __init__(self, inputs: Inputs):
        self.inputs, self.forecast, self.options = inputs, inputs.forecast, inputs.options
        self.unused = set(self.options) | ({"hindcast"} if inputs.hindcast is not None else set())
        dims = [*self.forecast.dims, *(() if inputs.obs is None else inputs.obs.dims)]
        for option in _DIM_OPTIONS:
            if option in self.options and self.options[option] not in dims:
                raise ValueError(
                    f"{flag(option)}: there is no dimension {self.options[option]!r}. Choose from: "
                    f"{axes.listed(dict.fromkeys(dims))}."
                )

    def result(self, method: str) -> Data:
        keywords = methods.keywords(method)
        if lacking := [name for name in methods.required(method) if name not in self.options]:
            raise ValueError(f"{method} needs {flag(lacking[0])}.")
        if method in OF_HISTOGRAM:
            return getattr(self._histogram.verif, method)(**self._take(keywords))
        if methods.takes_categories(method):
            forecast, obs = self._probabilities(self.forecast), self._categories
        elif has_categories(self.forecast):
            if "threshold" not in keywords:
                raise ValueError(f"{method} cannot score tercile probabilities. Try rps or mbs.")
            forecast, obs = self.forecast, self._categories
        else:
            needs_climate = {"reference", "climatology"} & set(keywords)
            forecast, obs = self.forecast, self._history if needs_climate else self._observed
        options = self._take(keywords, forecast, obs)
        if methods.takes_categories(method) and isinstance(options.get("reference"), xr.DataArray):
            options["reference"] = self._probabilities(options["reference"])
        return getattr(forecast.verif, method)(obs, **options)

    def _take(self, names: Iterable[str], *data: xr.DataArray) -> dict[str, Any]:
        """The options given among `names`, less those that name a dimension which `data` lacks."""
        dims = {dim for each in data for dim in each.dims}
        taken = {
            name: self.options[name]
            for name in names
            if name in self.options and (name not in _DIM_OPTIONS or self.options[name] in dims)
        }
        self.unused -= taken.keys()
        return taken

    @property
    def _obs(self) -> xr.DataArray:
        if self.inputs.obs is None:
            raise ValueError(f"A rank histogram alone allows only {' and '.join(OF_HISTOGRAM)}.")
        return self.inputs.obs

    @functools.cached_property
    def _observed(self) -> xr.DataArray:
        return self._matched(self._obs)

    @functools.cached_property
    def _history(self) -> xr.DataArray:
        return self._matched(self._obs, all_years=True)

    def _matched(self, obs: xr.DataArray, *, all_years: bool = False) -> xr.DataArray:
        if not pairing.unmatched_start(self.forecast, obs, self.options.get("time_dim")):
            return obs
        start = start_and_lead(self.forecast)[0]
        all_years = all_years and start.dims in ((), (start.name,))
        options = self._take([*MATCH_OPTIONS, "time_dim"], obs)
        return self.forecast.verif.match(obs, all_years=all_years, **options)

    @functools.cached_property
    def _histogram(self) -> xr.DataArray:
        if self.inputs.obs is None:
            return self.forecast
        options = self._take(methods.histogram_keywords(), self.forecast, self._observed)
        if "serial_dim" in self.options and "dim" not in options:
            cases = self.forecast.verif.rkhist(self._observed, **options | {"dim": [], "by": None})
            kept = ("rank", self.options["serial_dim"])
            options["dim"] = [dim for dim in cases.dims if dim not in kept]
        return self.forecast.verif.rkhist(self._observed, **options)

    @functools.cached_property
    def _categories(self) -> xr.DataArray:
        """Terciles come from the whole history, before it is cut to the forecast's times."""
        obs = self._obs
        if units_of(obs) in ("", "1") and (obs.isin([-1, 0, 1]) | obs.isnull()).all():
            say(f"{obs.name!r} holds only -1, 0 and 1, so it is taken as tercile categories.")
            return self._matched(obs)
        return self._matched(obs.verif.terciles(**self._take([*TERCILE_OPTIONS, "time_dim"], obs)))

    def _probabilities(self, forecast: xr.DataArray) -> xr.DataArray:
        if not axes.dims_with(forecast, axes.MEMBER) and not self._take(["member_dim"], forecast):
            return forecast
        hindcast = self.inputs.hindcast
        if hindcast is None or forecast is not self.forecast:
            options = self._take([*TERCILE_OPTIONS, *_DIM_OPTIONS], forecast)
            return forecast.verif.tercile_probabilities(**options)
        if "leave_one_out" in self.options:
            raise ValueError("--leave-one-out cannot be honoured with --hindcast. Drop one.")
        self.unused.discard("hindcast")
        options = self._take(["period", "quantiles", *_DIM_OPTIONS], hindcast)
        edges = hindcast.verif.tercile_edges(**options)
        return forecast.verif.tercile_probabilities(
            edges=edges, **self._take(_DIM_OPTIONS, forecast)
        )
