"""Add cases to running totals: case i goes to row `slots[i]` of `out`, with `weights[i]`.

A row starts with the sum of the weights and the number of cases. A case is skipped where one of
its (value, case) values is NaN or its weight is not positive.
"""

import numpy as np
from numpy import ndarray

from xverif._kernels.compile import kernel


def add_sums(values: ndarray, weights: ndarray, slots: ndarray, out: ndarray) -> None:
    """Then comes the weighted sum of each value."""
    add = _add_one_value if len(values) == 1 else _add_values  # the first is several times faster
    add(values, weights, slots, out)


@kernel
def _add_one_value(values: ndarray, weights: ndarray, slots: ndarray, out: ndarray) -> None:
    row, rows, totals = np.ascontiguousarray(values[0]), np.ascontiguousarray(slots), out.ravel()
    is_plain_map = len(rows) > 0 and weights.strides[0] == 0 and weights[0] > 0
    for i in range(len(rows)):
        is_plain_map &= rows[i] == rows[0] + i
    if is_plain_map:  # each cell in turn, with one weight: this compiles to vector instructions
        run, weight = totals[3 * rows[0] :], weights[0]
        for i in range(len(row)):
            present = row[i] == row[i]
            run[3 * i] += weight if present else 0.0
            run[3 * i + 1] += 1.0 if present else 0.0
            run[3 * i + 2] += weight * row[i] if present else 0.0
        return
    for i in range(len(row)):
        slot, weight = np.uint64(rows[i]), weights[i]
        if weight > 0 and row[i] == row[i]:
            out[slot, 0] += weight
            out[slot, 1] += 1
            out[slot, 2] += weight * row[i]


@kernel
def _add_values(values: ndarray, weights: ndarray, slots: ndarray, out: ndarray) -> None:
    for i in range(len(slots)):
        slot, weight, valid = np.uint64(slots[i]), weights[i], weights[i] > 0
        for k in range(len(values)):
            valid &= values[k, i] == values[k, i]
        if valid:
            out[slot, 0] += weight
            out[slot, 1] += 1
            for k in range(len(values)):
                out[slot, 2 + k] += weight * values[k, i]


@kernel
def add_comoments(values: ndarray, weights: ndarray, slots: ndarray, out: ndarray) -> None:
    """Then come the means of x and y, and the sums of xx, yy and xy about them (Welford)."""
    for i in range(len(slots)):
        x, y, weight, slot = values[0, i], values[1, i], weights[i], slots[i]
        if weight > 0 and x == x and y == y:
            out[slot, 0] += weight
            out[slot, 1] += 1
            share = weight / out[slot, 0]
            dx, dy = x - out[slot, 2], y - out[slot, 3]
            out[slot, 2] += share * dx
            out[slot, 3] += share * dy
            out[slot, 4] += weight * (1 - share) * dx * dx
            out[slot, 5] += weight * (1 - share) * dy * dy
            out[slot, 6] += weight * (1 - share) * dx * dy


def merge_comoments(parts: ndarray, axis: int) -> ndarray:
    """Merge rows of `add_comoments`, given as (7, …), along `axis` (Chan's formula)."""
    weight, count, means, products = parts[:1], parts[1:2], parts[2:4], parts[4:]
    total = weight.sum(axis, keepdims=True)
    # Counting from one of the means keeps the variance of a constant series at exactly 0.
    origin = np.take_along_axis(means, weight.argmax(axis, keepdims=True), axis)
    shift = (weight * (means - origin)).sum(axis, keepdims=True) / np.where(total > 0, total, 1)
    dx, dy = means - origin - shift
    products = products + weight * np.stack([dx * dx, dy * dy, dx * dy])
    merged = [total, count.sum(axis, keepdims=True), origin + shift]
    return np.concatenate([*merged, products.sum(axis, keepdims=True)]).squeeze(axis)


@kernel
def add_ranks(values: ndarray, weights: ndarray, slots: ndarray, out: ndarray) -> None:
    """Then come the sum of the squared weights, and the histogram.

    The values are the numbers of members below the observation, equal to it, and present.
    """
    n_ranks = out.shape[1] - 3
    for i in range(len(slots)):
        below, equal, present = values[0, i], values[1, i], values[2, i]
        weight, slot = weights[i], slots[i]
        if present == 0 or not weight > 0:
            continue
        out[slot, 0] += weight
        out[slot, 1] += 1
        out[slot, 2] += weight * weight
        if present + 1 == n_ranks and equal == 0:
            out[slot, np.uint64(below + 3)] += weight
            continue
        if present + 1 == n_ranks:
            share = weight / (equal + 1)
            for rank in range(np.uint64(below + 3), np.uint64(below + equal + 4)):
                out[slot, rank] += share
            continue
        # In units of 1 / (n_ranks * width) of the unit line, every end is a whole number.
        width, low, high = present + 1, below * n_ranks, (below + equal + 1) * n_ranks
        for rank in range(low // width, (high - 1) // width + 1):
            overlap = min(high, (rank + 1) * width) - max(low, rank * width)
            out[slot, 3 + rank] += weight * overlap / (high - low)
