"""What each kind of quantity needs from a scale: its neutral value, its range, its colours."""

import re
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from xverif._core.sources import TERCILES


@dataclass(frozen=True)
class Quantity:
    """`reach` is the furthest that a default scale goes from `center`."""

    cmap: str = "viridis"
    center: float | None = None
    lowest: float = -np.inf
    highest: float = np.inf
    reach: float = np.inf
    levels: tuple[float, ...] | None = None


PLAIN = Quantity()
SIGNED = Quantity("RdBu_r", 0)
P_VALUE = Quantity("YlOrBr_r", None, 0, 1, levels=(0, 0.001, 0.01, 0.05, 0.1, 1))
_THIRDS = Quantity("PRGn", 1 / 3, 0, 1)
_RAIN_UNITS = re.compile(r"mm($|[ /])|kg[ /]m")

# Each kind is known by its long name, or else by its variable's or method's name.
_KINDS = [
    (r"first forecast less second|^(mean )?difference in", "mean_difference", SIGNED),
    (r"reference less forecast", "difference", Quantity("RdBu", 0)),
    (r"^(adjusted )?p-value", "pvalue adjust_pvalues", P_VALUE),
    (
        r"skill( score)?$|^equitable threat|extremal dependence",
        "skill ets heidke peirce sedi",
        Quantity("RdBu", 0, reach=1),
    ),
    (r"correlation$", "pcc acc acf pacf", Quantity("RdBu", 0, -1, 1)),
    (
        r"predictive ability|^area under the roc|^discrimination$",
        "cpa discrimination",
        Quantity("RdBu", 0.5, 0, 1),
    ),
    (r"^ratio of spread|^frequency bias", "frequency_bias", Quantity("PuOr", 1, 0, reach=1)),
    (r"^bias$", "bias", SIGNED),
    (r"^projection on", "projection", Quantity("PuOr_r", 0)),
    (r"^hit score", "hit_scores", _THIRDS),
    (r"^probability of the tercile", " ".join(["tercile_probabilities", *TERCILES]), _THIRDS),
    (r"^probability of exceedance", "exceedance_probability", Quantity("viridis", None, 0, 1)),
]


def quantity_of(field: xr.DataArray) -> Quantity:
    """Arithmetic keeps stale labels, so a kind holds only if the values fit it."""
    values = field.values[np.isfinite(field.values)].astype(float)
    low, high = values.min(initial=np.inf), values.max(initial=-np.inf)
    kind = PLAIN if field.dtype == bool else _named_kind(field)
    if kind is _THIRDS and high > 2:
        kind = replace(kind, center=100 / 3, highest=100)
    if low < kind.lowest - 1e-6 or high > kind.highest + 1e-6:
        kind = PLAIN
    is_rain = _RAIN_UNITS.match(str(field.attrs.get("units")))
    if is_rain and field.attrs.get("long_name") == "Bias":
        return replace(kind, cmap="BrBG")  # too dry is brown
    if kind is PLAIN and values.size and np.quantile(values, 0.02) < 0 < np.quantile(values, 0.98):
        return SIGNED
    return kind


def _named_kind(field: xr.DataArray) -> Quantity:
    long_name = str(field.attrs.get("long_name", "")).lower()
    name = field.attrs.get("method", field.name)
    by_long_name = (kind for pattern, _, kind in _KINDS if re.search(pattern, long_name))
    by_name = (kind for _, names, kind in _KINDS if name in names.split())
    return next(by_long_name, None) or next(by_name, PLAIN)
