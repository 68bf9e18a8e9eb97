"""The command's methods and options, read off the accessor's signatures."""

import inspect
import typing
from collections.abc import Callable
from typing import Any

from xverif._accessor import SCORES, Verif

OF_HISTOGRAM = ("jp_test", "flatness_indices")
"""Methods of a rank histogram, which the command makes first."""
METHODS = sorted([*SCORES, *OF_HISTOGRAM])
MATCH_OPTIONS = ("lead_units", "lead_origin")
TERCILE_OPTIONS = ("leave_one_out", "period", "quantiles")


def _function(name: str) -> Callable[..., Any]:
    return inspect.unwrap(getattr(Verif, name))


def _parameters(name: str) -> list[inspect.Parameter]:
    """Those after the accessor's owner."""
    return list(inspect.signature(_function(name)).parameters.values())[1:]


def keywords(method: str) -> list[str]:
    """The options of the method itself. The command picks the variables on its own."""
    skipped = ("obs", "categories", "forecast")
    return [parameter.name for parameter in _parameters(method) if parameter.name not in skipped]


def required(method: str) -> list[str]:
    unset = [each.name for each in _parameters(method) if each.default is inspect.Parameter.empty]
    return [name for name in unset if name in keywords(method)]


def histogram_keywords() -> list[str]:
    """The tests of flatness need counts, so `what` is not theirs to choose."""
    return [name for name in keywords("rkhist") if name != "what"]


def accepted(method: str) -> list[str]:
    """Every option that can bear on the method's result."""
    return keywords(method) + (histogram_keywords() if method in OF_HISTOGRAM else [])


def takes_categories(method: str) -> bool:
    return any(parameter.name == "categories" for parameter in _parameters(method))


def summary(method: str) -> str:
    return (inspect.getdoc(_function(method)) or "").partition("\n")[0].replace("`", "")


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _types(method: str, names: typing.Iterable[str]) -> dict[str, Any]:
    hints = typing.get_type_hints(_function(method))
    return {name: hints[name] for name in names}


def _options() -> dict[str, Any]:
    options: dict[str, Any] = {}
    for method in METHODS:
        options |= _types(method, keywords(method))
    return options | _types("match", MATCH_OPTIONS) | _types("terciles", TERCILE_OPTIONS)


OPTIONS = _options()
"""The type of each option."""
