"""Call a method for a DataArray, or for each forecast variable of a Dataset."""

import inspect
from collections.abc import Callable, Hashable
from typing import Any

import xarray as xr

from xverif._core import axes, sources
from xverif._core.grid import cell_areas, is_area
from xverif._core.groups import groupers
from xverif._core.score import Score, as_dataset
from xverif._core.types import Data, Grouper
from xverif._regions import countries

Method = Callable[..., Score | Data]
_REFERRING_ATTRIBUTES = ("bounds", "climatology", "grid_mapping", "cell_measures")


def call(method: Method, arguments: dict[str, Any]) -> Data:
    """`arguments` holds those that the user gave, by name, and the accessor's owner as `data`."""
    data = arguments["data"]
    names = _forecast_names(method, arguments) if isinstance(data, xr.Dataset) else None
    if arguments.get("by") is not None:
        arguments["by"] = [_grouper(item, data) for item in groupers(arguments["by"])]
    if isinstance(data, xr.Dataset) and isinstance(arguments.get("weights"), str):
        arguments["weights"] = _weights(arguments["weights"], data)
    if not isinstance(names, list):
        return _run(method, arguments | ({} if names is None else {"forecast": names}))
    return _gathered({name: _run_variable(method, arguments, name) for name in names})


def _run(method: Method, arguments: dict[str, Any]) -> Data:
    result = method(**arguments)
    result = result.evaluate() if isinstance(result, Score) else result
    if isinstance(result, xr.DataArray):
        result = result.rename(method.__name__)
    # Plots choose their colours by this, since a Dataset's results go by the variables' names.
    return result.assign_attrs(method=method.__name__)


def _run_variable(method: Method, arguments: dict[str, Any], name: Hashable) -> Data:
    try:
        return _run(method, arguments | {"forecast": name})
    except ValueError as error:
        cure = "To score one variable alone, pass forecast=."
        raise ValueError(f"In the variable {name!r}: {error} {cure}") from None


def _forecast_names(method: Method, arguments: dict[str, Any]) -> list[Hashable] | str | None:
    """The variables to go through, or the one that is meant. None leaves it to the method."""
    data, takes = arguments["data"], arguments.get("method", method)
    if arguments.get("forecast") is not None:
        return None
    if callable(takes) and sources.holds_terciles(data) and _takes_terciles(takes, arguments):
        return None
    if method.__name__ == "adjust_pvalues" and "pvalue" in data.data_vars:
        return "pvalue"
    taken = _supporting_names(data, arguments)
    names = [n for n, v in data.data_vars.items() if n not in taken and v.dtype.kind in "biuf"]
    if not names:
        raise ValueError(
            f"None of the variables ({axes.listed(data.data_vars)}) is left to be the forecast. "
            "Name it with forecast=."
        )
    return names


def _takes_terciles(method: Method, arguments: dict[str, Any]) -> bool:
    if "categories" in inspect.signature(method).parameters:
        return True
    of_any_event = method.__name__ in ("reliability", "brier_decomposition", "roc")
    return of_any_event and arguments.get("threshold") is None


def _supporting_names(data: xr.Dataset, arguments: dict[str, Any]) -> set[Hashable]:
    """The variables that are other arguments, or that only describe the grid."""
    given = [arguments.get(key) for key in (*sources.SOURCE_ARGUMENTS, "weights")]
    names: set[Hashable] = set()
    for value in (*given, *groupers(arguments.get("by"))):
        if isinstance(value, str):
            names.add(value)
        elif isinstance(value, xr.DataArray) and data.variables.get(value.name) is value.variable:
            names.add(value.name)
    for variable in data.variables.values():
        for key in _REFERRING_ATTRIBUTES:
            names.update(str(variable.attrs.get(key, variable.encoding.get(key, ""))).split())
    return names | set(_area_variables(data) if arguments.get("weights") is not None else [])


def _area_variables(data: xr.Dataset) -> list[Hashable]:
    measures = " ".join(str(v.attrs.get("cell_measures", "")) for v in data.variables.values())
    return [
        name
        for name, field in data.data_vars.items()
        if is_area(field.variable)
        and (name in ("area", *measures.split()) or field.attrs.get("standard_name") == "cell_area")
    ]


def _weights(name: str, data: xr.Dataset) -> xr.DataArray | str:
    """A DataArray cannot carry cell bounds or other variables, so they are read here."""
    if name != "area":
        return data[name] if name in data.data_vars else name
    grid = data.set_coords(_area_variables(data))
    has_bounds = any(
        {**grid[coord].encoding, **grid[coord].attrs}.get("bounds") in grid.variables
        for role in (axes.LATITUDE, axes.LONGITUDE)
        for coord in axes.coords_with(grid, role)
    )
    if not has_bounds and not _area_variables(data):
        return name
    areas = cell_areas(grid)
    return xr.DataArray(
        areas, {dim: grid[dim].variable for dim in areas.dims if dim in grid.coords}
    )


def _grouper(item: Grouper, data: Data) -> Grouper:
    if not isinstance(item, str):
        return item
    if isinstance(data, xr.Dataset) and item in data.data_vars:
        return data[item]
    return _country if item == "country" else item


def _country(cases: xr.DataArray) -> xr.DataArray:
    return cases["country"] if "country" in cases.coords else countries(cases)


def _gathered(results: dict[Any, Any]) -> xr.Dataset:
    """Arrays become the variables of a Dataset, and Datasets gain a dimension `variable`."""
    first = next(iter(results.values()))
    if isinstance(first, xr.DataArray):
        return as_dataset(results).assign_attrs(method=first.attrs["method"])
    stacked = xr.concat(
        results.values(),
        "variable",
        data_vars="all",
        coords="minimal",
        compat="override",
        join="outer",
    )
    for name, field in stacked.data_vars.items():
        units = {key: result[name].attrs["units"] for key, result in results.items()}
        if len(set(units.values())) > 1:
            field.attrs["units"] = ", ".join(f"{each} ({key})" for key, each in units.items())
    return stacked.assign_coords(variable=list(results))
