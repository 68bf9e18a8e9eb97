"""Statistics of a (sample, cell) history, whole or with each year left out in turn.

`years` lists, for each year, the rows that belong to it. Leaving them all out costs about one
sort or one sum for each cell.
"""

from collections.abc import Sequence

import numpy as np
from numpy import ndarray

from xverif._kernels.brier import brier_of_counts
from xverif._kernels.members import count_over
from xverif._kernels.precision import floats


def quantiles(sample: ndarray, levels: Sequence[float]) -> ndarray:
    """Linear-interpolation quantiles of the values present, as (level, cell)."""
    return _interpolate(np.sort(floats(sample), axis=0), _count(sample), levels)


def quantiles_without(sample: ndarray, levels: Sequence[float], years: list[ndarray]) -> ndarray:
    """The quantiles of the other years, as (year, level, cell)."""
    order = np.argsort(sample, axis=0)
    ordered, places, count = np.take_along_axis(sample, order, 0), _inverse(order), _count(sample)
    return np.stack(
        [
            _interpolate(ordered, count - _count(sample[rows]), levels, np.sort(places[rows], 0))
            for rows in years
        ]
    )


def _interpolate(
    ordered: ndarray, count: ndarray, levels: Sequence[float], skipped: ndarray | None = None
) -> ndarray:
    def order_statistic(place: ndarray) -> ndarray:
        if skipped is not None:
            kept_before = skipped - np.arange(len(skipped))[:, None]
            place = place + (kept_before <= place[:, None]).sum(axis=1)
        return np.take_along_axis(ordered, place.clip(0, len(ordered) - 1), 0).astype(float)

    position = np.multiply.outer(levels, count - 1)
    whole = np.floor(position).astype(int)
    low, high = order_statistic(whole), order_statistic(np.minimum(whole + 1, count - 1))
    between = np.where((position > whole) & np.isfinite(low), (high - low) * (position - whole), 0)
    return np.where(count > 0, low + between, np.nan)


def means_without(sample: ndarray, years: list[ndarray]) -> ndarray:
    """The mean of the other years, as (year, cell)."""
    # Counting from one of the values keeps the mean of a constant history exact.
    origin = np.fmin.reduce(sample, axis=0).astype(float)
    above = np.nan_to_num(sample - origin, posinf=np.inf)
    sums = np.stack([above[rows].sum(axis=0) for rows in years])
    counts = _count(sample) - np.stack([_count(sample[rows]) for rows in years])
    return np.where(counts > 0, origin + (above.sum(axis=0) - sums) / counts, np.nan)


def crps_of_other_years(sample: ndarray, years: list[ndarray], *, fair: bool) -> ndarray:
    """The CRPS, for each value, of the ensemble that the other years form."""
    to_all, count = _distances(sample), _count(sample)
    all_pairs = np.nansum(to_all, axis=0)
    result = np.full(sample.shape, np.nan)
    for rows in years:
        to_own = _distances(sample[rows])
        m = count - _count(sample[rows])
        pairs = all_pairs - np.nansum(2 * to_all[rows] - to_own, axis=0)
        score = (to_all[rows] - to_own) / m - pairs / (2 * m * (m - fair))
        # Rounding must not leave a perfect reference a hair off 0: skill divides by it.
        score[score < 1e-12 * to_all[rows] / m] = 0
        result[rows] = np.where(m > fair, score, np.nan)
    return result


def brier_of_other_years(
    sample: ndarray, limits: ndarray, years: list[ndarray], *, fair: bool
) -> ndarray:
    """The Brier score of the other years' share over each of the (row, threshold, cell) limits."""
    n_cells = sample.shape[1]
    changes = not np.array_equal(limits[1:], limits[:-1], equal_nan=True)
    present, over = count_over(sample, (limits if changes else limits[0]).reshape(-1, n_cells))
    over = np.broadcast_to(over.reshape(-1, *limits.shape[1:]), limits.shape)
    result = np.empty(limits.shape)
    for rows in years:
        own = limits[rows if changes else rows[:1]]
        own_present, own_over = count_over(sample[rows], own.reshape(-1, n_cells))
        others_over = (over[rows] - own_over.reshape(own.shape)).swapaxes(0, 1)
        flat = (limits.shape[1], len(rows) * n_cells)
        scores = brier_of_counts(
            others_over.reshape(flat),
            np.tile(present - own_present, len(rows)),
            sample[rows].ravel(),
            limits[rows].swapaxes(0, 1).reshape(flat),
            fair=fair,
        )
        result[rows] = scores.reshape(others_over.shape).swapaxes(0, 1)
    return result


def _distances(sample: ndarray) -> ndarray:
    """For each value, the sum of its distances to all the values present."""
    order = np.argsort(sample, axis=0)
    ordered = np.take_along_axis(sample, order, 0).astype(float)
    ordered -= ordered[0]
    running = np.nancumsum(ordered, axis=0)
    at_or_below = np.arange(1, len(sample) + 1)[:, None]
    sums = ordered * (2 * at_or_below - _count(sample)) + running[-1] - 2 * running
    return np.take_along_axis(sums, _inverse(order), 0)


def _count(sample: ndarray) -> ndarray:
    return (sample == sample).sum(axis=0)


def _inverse(order: ndarray) -> ndarray:
    places = np.empty_like(order)
    np.put_along_axis(places, order, np.arange(len(order))[:, None], 0)
    return places
