"""Bring two inputs to the same units."""

import functools
import re
import warnings
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from xverif._core.axes import LEAD, START, VALID_TIME, coords_with, describe, plays
from xverif._core.dates import days_in_month, holds_dates

_UNSTATED = {"", "-", "none", "unitless", "unknown", "n/a", "~"}
_MEAN_MONTH = 365.25 / 12  # days, as pint has it
_SPELLINGS = {
    r"^(deg(rees?)?[ _]?|°)?(c|celsius|centigrade)(_scale|_anomaly)?$": "degC",
    r"^(deg(rees?)?[ _]?|°)?(f|fahrenheit)(_scale|_anomaly)?$": "degF",
    r"^(deg(rees?)?[ _]?|°)?(k|kelvins?)(_scale|_anomaly)?$": "kelvin",
    r"^(\(0 ?- ?1\)|fraction)$": "1",
    r"^deg(rees?)?[ _]true$": "degree",
    r" of water( equivalent)?": "",
    r"%": "percent",
    r"\bgpm\b": "m",
    r"\bmb\b": "mbar",  # pint would read millibarn
    r"\bhpa\b": "hPa",
    r"\bmm(?=\b|\d)": "mm",  # MM and Mm: nobody measures rain in megametres
    r"\bmon(?=\b|\d)": "month",
    r"\bkts\b": "knot",
    r"(?<=[a-z\d])\.(?=[a-z])": " ",
    r"(?<=[a-z)])(?=-?\d)": "**",  # CF writes powers bare: m2 s-1
}


class _Conversion(NamedTuple):
    scale: float
    offset: float
    months: int
    """The power of the month's length that `scale` holds."""


def in_units_of(data: xr.DataArray, target: xr.DataArray) -> xr.DataArray:
    """`data` in the units of `target`, with which it is already aligned."""
    have, want = units_of(data), units_of(target)
    if have == want or not have or not want:
        return data
    if unknown := [units for units in (have, want) if _parsed(units) is None]:
        warnings.warn(
            f"The unit {unknown[0]!r} is not known, so values in {have!r} and {want!r} are "
            "compared as they are. If they differ, give both a CF unit in attrs['units'].",
            stacklevel=2,
        )
        return data
    conversion = _conversion(have, want)
    if conversion is None:
        raise ValueError(
            f"Cannot convert {describe(data)} from {have!r} to {want!r}, the units of "
            f"{describe(target)}. Check that both are the same quantity. If one is a total and the "
            "other a rate, give the total its period in attrs['units'], as in 'mm/day' or "
            "'mm/month'."
        )
    if conversion == (1, 0, 0):
        return data
    converted = data.copy(deep=False) if conversion.scale == 1 else data * conversion.scale
    if conversion.months:
        stretch = (_month_lengths(data, target) / _MEAN_MONTH) ** conversion.months
        converted = converted * stretch.astype(np.result_type(converted.dtype, np.float32))
    if conversion.offset and _is_on_scale(data, target):
        converted = converted + conversion.offset
    converted.attrs, converted.encoding = data.attrs | {"units": want}, {}
    return converted.rename(data.name)


def squared(units: str) -> str:
    """The CF spelling of a unit's square."""
    if units == "1" or units.lower() in _UNSTATED:
        return units
    return f"{units}2" if units.isalpha() else f"({units})2"


def units_of(data: xr.DataArray | xr.Variable) -> str:
    """The stated units, or an empty string."""
    units = str(data.attrs.get("units", "")).strip()
    return "" if units.lower() in _UNSTATED else units


def same_units(first: str, second: str) -> bool:
    """Whether these are spellings of one unit."""
    if first == second:
        return True
    known = all(units and _parsed(units) is not None for units in (first, second))
    return known and _conversion(first, second) == (1, 0, 0)


def accumulated(data: xr.DataArray, dates: xr.Variable) -> xr.DataArray:
    """A rate of rain as the millimetres of each month of `dates`; anything else as it is."""
    units = units_of(data)
    is_rate = re.search(r"/|-1|\bper\b", units) and _parsed(units) is not None
    if not is_rate or _conversion(units, "mm/month") is None:
        return data
    target = xr.DataArray(dates, {"valid_time": dates}, attrs={"units": "mm/month"})
    return in_units_of(data, target).assign_attrs(units="mm")


@functools.cache
def _registry() -> Any:
    """A registry of our own: cf-xarray's would replace the user's as pint's global one."""
    import pint

    return pint.UnitRegistry()


@functools.cache
def _parsed(units: str) -> Any:
    """The pint unit, or None where it is not known."""
    registry = _registry()
    for pattern, spelling in _SPELLINGS.items():
        units = re.sub(pattern, spelling, units, flags=re.IGNORECASE)
    try:
        return registry.parse_units(units)
    except Exception:  # pint's parser fails in many ways on free text
        return None


@functools.cache
def _conversion(have: str, want: str) -> _Conversion | None:
    source, target = _parsed(have), _parsed(want)
    quantity = _registry().Quantity
    water = quantity(1000, "kg/m**3")
    if source.is_compatible_with(target):
        offset = quantity(0, source).m_as(target)
        scale = quantity(1, source).m_as(target) - offset
    elif _is_water(mass=source, depth=target):
        scale, offset = (quantity(1, source) / water).m_as(target), 0
    elif _is_water(mass=target, depth=source):
        scale, offset = (quantity(1, source) * water).m_as(target), 0
    else:
        return None
    have_months, want_months = (
        dict(quantity(1, unit).unit_items()).get("month", 0) for unit in (source, target)
    )
    # Rounding clears pint's last-digit noise, so that spellings of one unit give exactly 1.
    return _Conversion(float(f"{scale:.12g}"), round(offset, 10), int(have_months - want_months))


def _is_water(*, mass: Any, depth: Any) -> bool:
    return any(
        mass.is_compatible_with(f"kg/m**2{per}") and depth.is_compatible_with(f"m{per}")
        for per in ("", "/s")
    )


def _month_lengths(data: xr.DataArray, target: xr.DataArray) -> xr.DataArray:
    for carrier in (target, data):
        if (dates := _valid_dates(carrier)) is not None:
            return dates.reset_coords(drop=True).copy(data=days_in_month(dates.variable).data)
    raise ValueError(
        f"Converting {units_of(data)!r} to {units_of(target)!r} needs the length of each month, "
        "and neither input says which months it holds. Add a 'valid_time' coordinate of dates "
        "(match does), or convert the units yourself."
    )


def _valid_dates(data: xr.DataArray) -> xr.DataArray | None:
    names = [
        name
        for name, labels in data.coords.variables.items()
        if holds_dates(labels) and not plays(data, name, START)
    ]
    if "valid_time" in names:
        names = ["valid_time"]
    if len(names) != 1:
        return None
    dates = data.coords[names[0]]
    if coords_with(data, LEAD):
        # Beside a lead, a plain time is a start, and cfgrib's "time" is the end of the month meant.
        from_cfgrib = "step" in data.coords and dates.attrs.get("long_name") == "time"
        if from_cfgrib or not plays(data, names[0], VALID_TIME):
            return None
    return dates


def _is_on_scale(data: xr.DataArray, target: xr.DataArray) -> bool:
    """Whether these are temperatures, and not differences of them. Warns if nothing says."""
    marks = [str(each.attrs.get("units_metadata")) for each in (data, target)]
    if any("difference" in mark for mark in marks):
        return False
    for each in (data, target):
        words = [each.attrs.get(key) for key in ("standard_name", "long_name", "units")]
        if "anom" in str([each.name, *words]).lower():
            return False
    if any("on_scale" in mark for mark in marks):
        return True
    warnings.warn(
        f"Converting {describe(data)} from {units_of(data)!r} to {units_of(target)!r} as "
        "temperatures, which shifts the zero (273.15 between K and °C). For anomalies that is "
        "wrong: set attrs['units_metadata'] = 'temperature: difference'. "
        "'temperature: on_scale' silences this warning.",
        stacklevel=3,
    )
    return True
