"""The work over members. An ensemble is a (member, case) array, with NaN for a missing member.

Each loop takes a tile of cases and runs over it one member at a time. The innermost loop is then
contiguous and free of branches, and compiles to vector instructions.
"""

import functools

import numpy as np
from numpy import ndarray

from xverif._kernels.compile import kernel
from xverif._kernels.precision import comparable, floats

_TILE = 1024
_SORT_BYTES = 2**15  # a tile that is being sorted should stay in the first-level cache


def count_over(
    members: ndarray, limits: ndarray, inclusive: tuple[bool, ...] = ()
) -> tuple[ndarray, ndarray]:
    """How many members are present, and how many are over each of the (limit, case) values.

    Where `inclusive` marks a limit, members equal to it count too.
    """
    members, limits = comparable(members, limits)
    or_equal = np.zeros(len(limits), bool)
    or_equal[: len(inclusive)] = inclusive
    counts = np.zeros((len(limits) + 1, members.shape[1]), np.int32)
    _count_over(members, limits, or_equal, counts)
    return counts[0], counts[1:]


@kernel
def _count_over(members: ndarray, limits: ndarray, or_equal: ndarray, out: ndarray) -> None:
    n_members, n_cases = members.shape
    tile = np.empty((len(limits), _TILE), limits.dtype)
    for start in range(0, n_cases, _TILE):
        n = min(_TILE, n_cases - start)
        for k in range(len(limits)):
            for i in range(n):
                tile[k, i] = limits[k, start + i]
        present = out[0, start : start + n]
        for member in range(n_members):
            row = np.ascontiguousarray(members[member, start : start + n])
            for i in range(n):
                present[i] += row[i] == row[i]
            for k in range(len(limits)):
                over, limit = out[k + 1, start : start + n], tile[k]
                if or_equal[k]:
                    for i in range(n):
                        over[i] += row[i] >= limit[i]
                else:
                    for i in range(n):
                        over[i] += row[i] > limit[i]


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


def crps(members: ndarray, observed: ndarray, *, fair: bool) -> ndarray:
    """The CRPS of each case, from its sorted members."""
    members = floats(members)
    n_members, n_cases = members.shape
    width = max(64, _SORT_BYTES // (max(n_members, 1) * members.itemsize) // 32 * 32)
    result = np.zeros(n_cases)
    tile = np.empty((n_members, width), members.dtype)
    observed = np.ascontiguousarray(observed, np.float64)
    _crps(members, observed, _sorting_network(n_members), fair, tile, result)
    return result


@kernel
def _crps(
    members: ndarray,
    observed: ndarray,
    network: ndarray,
    fair: bool,
    out_tile: ndarray,
    out: ndarray,
) -> None:
    n_members, width = out_tile.shape
    count = np.empty(width)
    # Sorted member j has j below it and m - 1 - j above. The plain score adds half of itself.
    own = 0.0 if fair else 0.5
    for start in range(0, len(out), width):
        n = min(width, len(out) - start)
        for i in range(n):
            count[i] = 0.0
        for j in range(n_members):
            row = np.ascontiguousarray(members[j, start : start + n])
            for i in range(n):
                present = row[i] == row[i]
                count[i] += 1.0 if present else 0.0
                out_tile[j, i] = row[i] if present else np.inf  # missing members sort last
        for pair in range(len(network)):
            low, high = network[pair, 0], network[pair, 1]
            for i in range(n):
                a, b = out_tile[low, i], out_tile[high, i]
                out_tile[low, i] = a if a < b else b
                out_tile[high, i] = a if a > b else b
        total, y = out[start : start + n], np.ascontiguousarray(observed[start : start + n])
        for j in range(n_members):
            for i in range(n):
                error = out_tile[j, i] - y[i]
                weight = count[i] - 1 - j + own if error > 0 else -(j + own)
                total[i] += error * weight if (j < count[i]) & (weight != 0) else 0.0
        for i in range(n):
            total[i] = 2 * total[i] / (count[i] * (count[i] - fair))


@functools.cache
def _sorting_network(size: int) -> ndarray:
    """The pairs of Batcher's merge exchange (Knuth, vol. 3, algorithm 5.2.2M), in order."""
    places = np.arange(size, dtype=np.uint32)
    pairs = [np.empty((0, 2), np.uint32)]
    powers = [2**k for k in reversed(range(max(size - 1, 0).bit_length()))]
    for p in powers:
        for distance, bit in [(p, 0), *((q - p, p) for q in powers if q > p)]:
            low = places[(places & p == bit) & (places + distance < size)]
            pairs.append(np.stack([low, low + distance], axis=1))
    return np.concatenate(pairs)
