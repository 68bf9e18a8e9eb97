"""The work over members. An ensemble is a (member, case) array, with NaN for a missing member.

Each loop takes a tile of cases and runs over it one member at a time. The innermost loop is then
contiguous and free of branches, and compiles to vector instructions.
"""

import numpy as np
from numpy import ndarray

from xverif._kernels.compile import kernel
from xverif._kernels.precision import comparable, floats

_TILE = 2048


def count_over(
    members: ndarray, limits: ndarray, inclusive: tuple[bool, ...] = ()
) -> tuple[ndarray, ndarray]:
    """How many members are present, and how many are over each of the (limit, case) values.

    Where `inclusive` marks a limit, members equal to it count too.
    """
    members, limits = comparable(members, limits)
    # Every member that is present is at or over minus infinity, so one loop counts both.
    or_equal = np.array([True, *inclusive, *[False] * (len(limits) - len(inclusive))])
    bounds = np.empty((len(or_equal), members.shape[1]), limits.dtype)
    bounds[0], bounds[1:] = -np.inf, limits
    counts = np.zeros(bounds.shape, np.int32)
    absent = np.full(min(_TILE, members.shape[1]), np.nan, members.dtype)
    _count_over(members, or_equal, bounds, absent, counts)
    return counts[0], counts[1:]


@kernel
def _count_over(
    members: ndarray, or_equal: ndarray, limits: ndarray, absent: ndarray, out: ndarray
) -> None:
    n_members, n_cases = members.shape
    for start in range(0, n_cases, _TILE):
        cases = slice(start, start + _TILE)
        for j in range(0, n_members, 4):  # four at a time, to load and store the counts less
            a = np.ascontiguousarray(members[j, cases])
            b = np.ascontiguousarray(members[j + 1, cases] if j + 1 < n_members else absent)
            c = np.ascontiguousarray(members[j + 2, cases] if j + 2 < n_members else absent)
            d = np.ascontiguousarray(members[j + 3, cases] if j + 3 < n_members else absent)
            for k in range(len(limits)):
                over, x = out[k, cases], np.ascontiguousarray(limits[k, cases])
                if or_equal[k]:
                    for i in range(len(over)):
                        over[i] += (a[i] >= x[i]) + (b[i] >= x[i]) + (c[i] >= x[i]) + (d[i] >= x[i])
                else:
                    for i in range(len(over)):
                        over[i] += (a[i] > x[i]) + (b[i] > x[i]) + (c[i] > x[i]) + (d[i] > x[i])


def moments(members: ndarray, *, variance: bool = True) -> ndarray:
    """The number of members present, their mean, and their variance (divisor m − 1)."""
    result = np.zeros((3, members.shape[1]))
    _moments(floats(members), variance, result)
    return result


@kernel
def _moments(members: ndarray, variance: bool, out: ndarray) -> None:
    n_members, n_cases = members.shape
    for start in range(0, n_cases, _TILE):
        stop = min(start + _TILE, n_cases)
        count, mean, squares = out[0, start:stop], out[1, start:stop], out[2, start:stop]
        for member in range(n_members):
            row = np.ascontiguousarray(members[member, start:stop])
            for i in range(len(row)):
                present = row[i] == row[i]
                count[i] += 1.0 if present else 0.0
                mean[i] += row[i] if present else 0.0
        for i in range(stop - start):
            mean[i] /= count[i]
        for member in range(n_members if variance else 0):
            row = np.ascontiguousarray(members[member, start:stop])
            for i in range(len(row)):
                squares[i] += (row[i] - mean[i]) ** 2 if row[i] == row[i] else 0.0
        for i in range(stop - start):
            squares[i] = squares[i] / (count[i] - 1) if count[i] > 1 else np.nan
