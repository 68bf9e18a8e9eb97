"""Decide whether an observation can verify a forecast, and pair their cases."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from xverif._core import axes
from xverif._core.align import overlap
from xverif._core.axes import CATEGORY, LATITUDE, LEAD, LONGITUDE, MEMBER, TIME, VALID_TIME

MEMBERS = "<member>"
"""The member axis once it is found. Each ensemble has its own, so it is never aligned."""


def with_members(data: xr.DataArray, member_dim: Hashable | None) -> xr.DataArray:
    """`data` with its member axis, if it has one, named `MEMBERS` and unlabelled."""
    dim = axes.find_dim(data, MEMBER, member_dim)
    if dim is None:
        return data
    labels = [name for name, coord in data.coords.variables.items() if dim in coord.dims]
    return data.drop_vars(labels).rename({dim: MEMBERS})


def require_members(data: xr.DataArray) -> xr.DataArray:
    if MEMBERS not in data.dims:
        axes.require_dim(data, MEMBER)
    return data


def pair(
    forecast: xr.DataArray, obs: xr.DataArray, time_dim: Hashable | None, *, broadcast: bool = False
) -> tuple[xr.DataArray, xr.DataArray]:
    """The forecast and the observation of each case. With `broadcast`, it may lack a time axis."""
    obs = _without_zero_lead(obs)
    if start := unmatched_start(forecast, obs, time_dim):
        raise ValueError(
            f"The forecast has a lead, so {start!r} is taken as its start, and a start is not a "
            "valid time. Use forecast.verif.match(obs) to get the observation at each start and "
            f"lead. If {start!r} is the valid time, set its standard_name attribute to 'time'."
        )
    if all(
        "valid_time" in data.coords and "valid_time" not in data.dims for data in (forecast, obs)
    ) and has_lead(obs):
        forecast = forecast.drop_vars("valid_time")  # GRIB's is the end of the month that is meant
    forecast, obs = overlap(forecast, obs)
    lone = [dim for dim in _time_dims(obs, time_dim) if dim not in forecast.dims]
    if lone and not broadcast:
        raise ValueError(
            f"Only the observation has the time dimension {lone[0]!r}. Select the time that the "
            f"forecast is for, or give it to the forecast: forecast.assign_coords({lone[0]}=…)."
        )
    _check_no_axis_has_two_names(forecast, obs)
    return forecast, obs


def check_no_members(obs: xr.DataArray, member_dim: Hashable | None) -> None:
    found = axes.dims_with(obs, MEMBER) if member_dim is None else {member_dim} & set(obs.dims)
    if found:
        raise ValueError(
            f"The observation has a member dimension ({axes.listed(found)}). Call the method on "
            "the forecast and pass the observation, or select or average the observation's members."
        )


def _time_dims(data: xr.DataArray, time_dim: Hashable | None) -> list[Hashable]:
    return [time_dim] if time_dim in data.dims else axes.dims_with(data, TIME)


def _without_zero_lead(data: xr.DataArray) -> xr.DataArray:
    """A single lead of 0, which analyses from GRIB carry, is no lead."""
    leads = [data.coords[name] for name in axes.coords_with(data, LEAD)]
    return data.drop_vars(
        [lead.name for lead in leads if not lead.ndim and lead.values == np.zeros((), lead.dtype)]
    )


def has_lead(data: xr.DataArray) -> bool:
    data = _without_zero_lead(data)
    return bool(axes.dims_with(data, LEAD) or axes.coords_with(data, LEAD))


def unmatched_start(
    forecast: xr.DataArray, obs: xr.DataArray, time_dim: Hashable | None
) -> Hashable | None:
    """The name of the forecast's start, if it has a lead and the observation a plain time axis."""
    if not has_lead(forecast) or has_lead(obs):
        return None
    times, observed = _time_dims(forecast, time_dim), _time_dims(obs, time_dim)
    if times:
        observed = observed or axes.coords_with(obs, TIME)
    else:
        times = [name for name in axes.coords_with(forecast, TIME) if not forecast[name].ndim]
    starts = [name for name in times if not axes.plays(forecast, name, VALID_TIME)]
    return starts[0] if observed and starts else None


def _check_no_axis_has_two_names(forecast: xr.DataArray, obs: xr.DataArray) -> None:
    """Broadcasting `station` against `site` would score every place against every other."""
    not_cases = {*obs.dims, MEMBERS, "threshold", *axes.dims_with(forecast, CATEGORY)}
    for ours in (dim for dim in forecast.dims if dim not in not_cases):
        for theirs in (dim for dim in obs.dims if dim not in forecast.dims):
            places = any(
                axes.plays(data, dim, role)
                for data, dim in ((forecast, ours), (obs, theirs))
                for role in (LATITUDE, LONGITUDE)
            )
            leads = axes.plays(forecast, ours, LEAD) and axes.plays(obs, theirs, LEAD)
            if places or leads or forecast.sizes[ours] == obs.sizes[theirs]:
                raise ValueError(
                    f"Only the forecast has {ours!r} and only the observation has {theirs!r}. If "
                    "they are one axis, give them one name and the same points. To score every "
                    f"combination, add {theirs!r} to the forecast with expand_dims."
                )
