"""Open what the command line names, and pick its variables."""

import argparse
import glob
from pathlib import Path
from typing import Any

import xarray as xr

from xverif._cli.arguments import takes_data, takes_one_number
from xverif._cli.methods import OPTIONS, flag
from xverif._core.axes import TIME, coords_with, dims_with, listed
from xverif._core.sources import holds_terciles, stacked_terciles
from xverif._files import open_files, regrid_like
from xverif._files.leads import years_of
from xverif._files.opening import expanded


class Inputs:
    """The forecast, the observation, and the options with their data opened. All are lazy."""

    def __init__(self, args: argparse.Namespace):
        self.paths: list[Path] = []
        self._opened: dict[str, xr.Dataset] = {}
        self._args = args
        forecasts = self._open(args.forecast, args.concat_dim)
        observations = self._open(args.observation or args.forecast)
        one_file = observations is forecasts
        obs_var = args.obs_var if one_file and args.obs_var in forecasts else None
        others = forecasts.drop_vars([obs_var] if obs_var and not args.forecast_var else [])
        if args.obs_var:
            _picked(observations, args.obs_var, args.observation or args.forecast, "--obs-var")
        self.forecast = _picked(others, args.forecast_var, args.forecast, "--forecast-var")
        self.obs = self._observation(observations, forecasts, one_file=one_file)
        if args.year is not None:
            self.forecast = _for_year(self.forecast, self.obs, args.year)
        self.hindcast = args.hindcast and self._data(args.hindcast, "--hindcast")
        self.options = {name: self._value(name) for name in OPTIONS if name in args}

    def close(self) -> None:
        for dataset in self._opened.values():
            dataset.close()

    def _open(self, pattern: str, concat_dim: str | None = None) -> xr.Dataset:
        if pattern not in self._opened:
            self.paths += expanded(pattern)
            self._opened[pattern] = open_files(pattern, concat_dim=concat_dim)
        return self._opened[pattern]

    def _observation(
        self, observations: xr.Dataset, forecasts: xr.Dataset, *, one_file: bool
    ) -> xr.DataArray | None:
        args, name = self._args, self._args.obs_var
        if one_file and name is None:
            if "rank" in self.forecast.dims:  # a histogram that an earlier run wrote
                return None
            raise ValueError(
                "There is no observation. Name its file after the forecast's, or its variable "
                f"with --obs-var: {args.forecast} holds {listed(forecasts.data_vars)}."
            )
        if name is None and self.forecast.name in observations.data_vars:
            name = self.forecast.name
        obs = _picked(observations, name, args.observation or args.forecast, "--obs-var")
        if not args.regrid:
            return obs
        # Datasets bring the cells' bounds along.
        alone = observations.drop_vars([other for other in observations if other != obs.name])
        return regrid_like(alone, forecasts)[obs.name]

    def _value(self, option: str) -> Any:
        given = getattr(self._args, option)
        if option in ("period", "quantiles"):
            return tuple(given)
        if not isinstance(given, list):
            return self._opened_if_data(option, given)
        values = [self._opened_if_data(option, each) for each in given]
        alone = len(values) == 1 and (
            isinstance(values[0], xr.DataArray) or takes_one_number(option)
        )
        return values[0] if alone else values

    def _opened_if_data(self, option: str, given: Any) -> Any:
        if not isinstance(given, str) or not takes_data(option):
            return given
        if (option, given) in (("weights", "area"), ("by", "country")):
            return given
        if option == "by" and not self._names_data(given):
            return given
        return self._data(given, flag(option))

    def _names_data(self, text: str) -> bool:
        if text in self.forecast.coords:
            return False
        in_files = any(text in dataset.data_vars for dataset in self._opened.values())
        return in_files or _exists(text) or _exists(text.rpartition(":")[0]) or text.endswith(".nc")

    def _data(self, text: str, option: str) -> xr.DataArray:
        """FILE, FILE:VARIABLE, or a variable of the forecast's or the observation's file."""
        for pattern in (self._args.forecast, self._args.observation):
            if pattern and text in self._opened[pattern].variables:
                return self._opened[pattern][text]
        pattern, _, name = text.rpartition(":")
        if _exists(text) or not pattern:
            pattern, name = text, ""
        if not _exists(pattern):
            variables = listed(self._opened[self._args.forecast].data_vars)
            raise FileNotFoundError(
                f"{option}: {pattern} is no file, nor one of the variables ({variables})."
            )
        dataset = self._open(pattern)
        namesake = self.forecast.name if self.forecast.name in dataset.data_vars else None
        return _picked(dataset, name or namesake, pattern, f"{option} FILE:VARIABLE")


def _for_year(forecast: xr.DataArray, obs: xr.DataArray | None, year: int) -> xr.DataArray:
    """The forecast labelled with that year's step of the observation."""
    times = [] if obs is None else dims_with(obs, TIME)
    if obs is None or len(times) != 1 or dims_with(forecast, TIME) or coords_with(forecast, TIME):
        raise ValueError(
            "--year is for a forecast with no time of its own, against an observed history. "
            "Leave it out."
        )
    steps = obs[times[0]][years_of(obs[times[0]]).values == year]
    if steps.size != 1:
        raise ValueError(
            f"--year {year} needs one observed value for that year, and there are {steps.size}. "
            "Give a history of one value a year that includes it."
        )
    return forecast.assign_coords({times[0]: steps.variable[0]})


def _exists(pattern: str) -> bool:
    return bool(pattern) and (Path(pattern).exists() or bool(glob.glob(pattern, recursive=True)))


def _picked(dataset: xr.Dataset, name: Any, source: str, option: str) -> xr.DataArray:
    if name is None:
        if holds_terciles(dataset):
            return stacked_terciles(dataset)
        if len(dataset.data_vars) == 1:
            return next(iter(dataset.data_vars.values()))
    elif name in dataset.variables:
        return dataset[name]
    problem = "has no single variable to take" if name is None else f"has no variable {name!r}"
    raise ValueError(f"{source} {problem}. Choose with {option} from: {listed(dataset.data_vars)}.")
