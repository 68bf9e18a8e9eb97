"""The work over members. An ensemble is a (member, case) array, with NaN for a missing member.

Each innermost loop runs over the cases. It is then contiguous and free of branches, and compiles
to vector instructions.
"""

import numpy as np
from numpy import ndarray

from xverif._kernels.compile import kernel
from xverif._kernels.precision import comparable, floats

_TILE = 2048


def counter_type(n_members: int) -> type:
    return np.int16 if n_members < 2**14 else np.int32


def count_over(
    members: ndarray, limits: ndarray, *, or_at_second: bool = False
) -> tuple[ndarray, ndarray]:
    """How many members are present, and how many are over each of the (limit, case) values.

    With `or_at_second` there are two limits, and members equal to the second count too.
    """
    members, limits = comparable(members, limits)
    n_limits, n_cases = len(limits), members.shape[1]
    in_fours = np.empty((-(-n_limits // 4) * 4, n_cases), limits.dtype)
    in_fours[:n_limits], in_fours[n_limits:] = limits, 0
    counts: ndarray = np.zeros((1 + len(in_fours), n_cases), counter_type(len(members)))
    _count_over(members, in_fours, or_at_second, np.full(n_cases, np.nan, members.dtype), counts)
    return counts[0], counts[1 : n_limits + 1]


@kernel
def _count_over(
    members: ndarray, limits: ndarray, or_at_second: bool, absent: ndarray, out: ndarray
) -> None:
    """Six members meet four limits at a time, which keeps loads and stores below memory's pace.

    `absent` stands in for the members that make up the last six.
    """
    bounds, n_members = np.ascontiguousarray(limits), len(members)
    for j in range(0, n_members, 6):
        a = np.ascontiguousarray(members[j])
        b = np.ascontiguousarray(members[j + 1] if j + 1 < n_members else absent)
        c = np.ascontiguousarray(members[j + 2] if j + 2 < n_members else absent)
        d = np.ascontiguousarray(members[j + 3] if j + 3 < n_members else absent)
        e = np.ascontiguousarray(members[j + 4] if j + 4 < n_members else absent)
        f = np.ascontiguousarray(members[j + 5] if j + 5 < n_members else absent)
        for k in range(0, len(bounds), 4):
            for i in range(len(a)):
                w, x, y, z = bounds[k, i], bounds[k + 1, i], bounds[k + 2, i], bounds[k + 3, i]
                present = over_w = over_x = over_y = over_z = 0
                for value in (a[i], b[i], c[i], d[i], e[i], f[i]):
                    present += value == value
                    over_w += value > w
                    over_x += value >= x if or_at_second else value > x
                    over_y += value > y
                    over_z += value > z
                out[0, i] += present if k == 0 else 0
                out[k + 1, i] += over_w
                out[k + 2, i] += over_x
                out[k + 3, i] += over_y
                out[k + 4, i] += over_z


def mean_of_members(values: ndarray) -> ndarray:
    """The mean of the members present. A point forecast, shaped (case,), is its own mean."""
    return moments(values, variance=False)[1] if values.ndim > 1 else values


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
