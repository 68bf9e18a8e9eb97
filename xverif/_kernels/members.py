"""The work over members. An ensemble is a (member, case) array, with NaN for a missing member.

Each loop takes a tile of cases and runs over it one member at a time. The innermost loop is then
contiguous and free of branches, and compiles to vector instructions.
"""

import numpy as np
from numpy import ndarray

from xverif._kernels.compile import kernel
from xverif._kernels.precision import comparable, floats

_TILE = 2048
_COUNTING_TILE = 2**13  # counters are narrow, and longer runs stream faster from memory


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
    absent = np.full(min(_COUNTING_TILE, max(n_cases, 1)), np.nan, members.dtype)
    counts: ndarray = np.zeros((n_limits + 2, n_cases), counter_type(len(members)))
    limits = np.broadcast_to(limits, (n_limits, n_cases))
    _count_over(members, limits, or_at_second, absent, counts)
    return counts[0], counts[1 : n_limits + 1]


@kernel
def _count_over(
    members: ndarray, limits: ndarray, or_at_second: bool, absent: ndarray, out: ndarray
) -> None:
    """Six members meet two limits at a time, which keeps loads and stores below memory's pace.

    `absent` stands in for the members that make up the last six. The last row of `out` is spare,
    for the partner of an odd limit.
    """
    (n_members, n_cases), n_limits = members.shape, len(limits)
    tile = np.empty((n_limits + 1, len(absent)), limits.dtype)
    for start in range(0, n_cases, len(absent)):
        n = min(len(absent), n_cases - start)
        cases = slice(start, start + n)
        for k in range(n_limits + 1):
            for i in range(n):
                tile[k, i] = limits[min(k, n_limits - 1), np.uint64(start + i)]
        for j in range(0, n_members, 6):
            a = np.ascontiguousarray(members[j, cases])
            b = np.ascontiguousarray(members[j + 1, cases] if j + 1 < n_members else absent)
            c = np.ascontiguousarray(members[j + 2, cases] if j + 2 < n_members else absent)
            d = np.ascontiguousarray(members[j + 3, cases] if j + 3 < n_members else absent)
            e = np.ascontiguousarray(members[j + 4, cases] if j + 4 < n_members else absent)
            f = np.ascontiguousarray(members[j + 5, cases] if j + 5 < n_members else absent)
            for k in range(0, n_limits, 2):
                present, first, second = out[0, cases], out[k + 1, cases], out[k + 2, cases]
                for i in range(n):
                    x, y, n_present, n_first, n_second = tile[k, i], tile[k + 1, i], 0, 0, 0
                    for value in (a[i], b[i], c[i], d[i], e[i], f[i]):
                        n_present += value == value
                        n_first += value > x
                        n_second += value >= y if or_at_second else value > y
                    if k == 0:
                        present[i] += n_present
                    first[i] += n_first
                    second[i] += n_second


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
