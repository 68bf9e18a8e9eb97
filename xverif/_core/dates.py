"""Dates on any calendar, as plain numbers that can be compared."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from xverif._core.types import Array

_DAY = 86_400_000_000  # microseconds
_CALENDAR_SPELLINGS = {"360": "360_day", "365": "365_day", "366": "366_day"}


def holds_dates(labels: xr.Variable | xr.DataArray) -> bool:
    """Whether these are dates: NumPy's, cftime's, or numbers in units such as 'days since'."""
    if labels.dtype.kind == "O":
        return labels.size > 0 and not labels.chunks and hasattr(labels.values.flat[0], "calendar")
    return labels.dtype.kind == "M" or _is_encoded(labels)


def _is_encoded(labels: xr.Variable | xr.DataArray) -> bool:
    return labels.dtype.kind in "iuf" and " since " in str(labels.attrs.get("units", ""))


def decoded(labels: xr.Variable) -> xr.Variable:
    """Numbers in units such as 'months since 1960-01-01' as dates; anything else unchanged."""
    if not _is_encoded(labels):
        return labels
    calendar = str(labels.attrs.get("calendar", "standard")).lower()
    encoded = labels.to_base_variable().copy()
    encoded.attrs["calendar"] = _CALENDAR_SPELLINGS.get(calendar, calendar)
    return xr.decode_cf(xr.Dataset({"dates": encoded}))["dates"].variable.load()


class Stamps(NamedTuple):
    """Dates without their calendar. `month` counts from January of year 0."""

    month: Array
    within_month: Array  # microseconds
    present: Array

    @classmethod
    def of(cls, labels: xr.Variable) -> "Stamps":
        dates = np.ravel(decoded(labels).values)
        present = ~pd.isna(dates)
        if dates.dtype.kind == "M":
            months = dates.astype("datetime64[M]")
            within = (dates - months).astype("timedelta64[us]").astype(np.int64)
            return cls((months.astype(np.int64) + 1970 * 12) * present, within * present, present)
        month, within = np.zeros((2, dates.size), np.int64)
        for i in np.flatnonzero(present):
            date = dates[i]
            seconds = date.hour * 3600 + date.minute * 60 + date.second
            month[i] = date.year * 12 + date.month - 1
            within[i] = (date.day - 1) * _DAY + seconds * 1_000_000 + date.microsecond
        return cls(month, within, present)

    @property
    def instant(self) -> Array:
        """A number that is equal for equal dates, and rises with them."""
        return self.month * (31 * _DAY) + self.within_month

    @property
    def is_monthly(self) -> bool:
        """Whether there are several stamps, each in its own month and four weeks from the next."""
        months = self.month[self.present]
        if months.size < 2 or months.size > np.ptp(months) + 1:
            return False
        steps = np.diff(np.sort(self.instant[self.present]))
        return np.unique(months).size == months.size and bool(steps.min() >= 28 * _DAY)
