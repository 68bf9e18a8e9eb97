"""Statistics that depend on the order of a whole sample. Arrays are (sample, cell).

A case with weight 0 is absent. A weight of 2 counts like two cases, which the bootstrap uses.
"""

import numpy as np
from numpy import ndarray

from xverif._kernels.compile import kernel


def midranks(values: ndarray, weights: ndarray, tolerance: float = 0.0) -> tuple[ndarray, ndarray]:
    """For each case, the weight below it plus half the weight tied with it; and its dense rank."""
    result = np.zeros((2, *values.shape))
    _midranks(values.astype(float), weights, np.argsort(values, axis=0), tolerance, result)
    return result[0], result[1]


@kernel
def _midranks(
    values: ndarray, weights: ndarray, order: ndarray, tolerance: float, out: ndarray
) -> None:
    size, n_cells = values.shape
    for cell in range(n_cells):
        start, below, dense = 0, 0.0, 0
        while start < size:
            first, stop = values[order[start, cell], cell], start + 1
            tied = weights[order[start, cell], cell]
            while stop < size and values[order[stop, cell], cell] <= first + tolerance:
                tied += weights[order[stop, cell], cell]
                stop += 1
            for place in range(start, stop):
                out[0, order[place, cell], cell] = below + tied / 2
                out[1, order[place, cell], cell] = dense
            start, below, dense = stop, below + tied, dense + (tied > 0)


def concordance(
    keys: ndarray, outcomes: ndarray, weights: ndarray, n_outcomes: int, tolerance: float = 0.0
) -> ndarray:
    """Of the pairs with different outcomes (0, 1, …), the share whose keys are in that order."""
    agreeing, pairs = np.zeros((2, keys.shape[1]))
    for outcome in range(1, n_outcomes):
        lower, higher = weights * (outcomes < outcome), weights * (outcomes == outcome)
        agreeing += (higher * midranks(keys, lower, tolerance)[0]).sum(axis=0)
        pairs += higher.sum(axis=0) * lower.sum(axis=0)
    return agreeing / pairs


def recalibrated_brier(probabilities: ndarray, events: ndarray, weights: ndarray) -> ndarray:
    """The weighted sum of squared errors that is left after an isotonic fit of the events."""
    result = np.zeros(probabilities.shape[1])
    _pool_violators(probabilities, events, weights, np.argsort(probabilities, axis=0), result)
    return result


@kernel
def _pool_violators(
    probabilities: ndarray, events: ndarray, weights: ndarray, order: ndarray, out: ndarray
) -> None:
    size, n_cells = probabilities.shape
    pool_weight, pool_events = np.empty(size), np.empty(size)
    for cell in range(n_cells):
        pools, weight, hits = 0, 0.0, 0.0
        for place in range(size):
            row = order[place, cell]
            weight += weights[row, cell]
            hits += weights[row, cell] * events[row, cell]
            following = probabilities[order[min(place + 1, size - 1), cell], cell]
            if weight == 0 or (place + 1 < size and following == probabilities[row, cell]):
                continue  # equal probabilities enter as one pool
            while pools and pool_events[pools - 1] * weight >= hits * pool_weight[pools - 1]:
                pools -= 1
                weight += pool_weight[pools]
                hits += pool_events[pools]
            pool_weight[pools], pool_events[pools] = weight, hits
            pools, weight, hits = pools + 1, 0.0, 0.0
        for pool in range(pools):
            out[cell] += pool_events[pool] * (1 - pool_events[pool] / pool_weight[pool])
