"""The CRPS of a (member, case) ensemble, from a sorting network run across a tile of cases."""

import functools

import numpy as np
from numpy import ndarray

from xverif._kernels.compile import kernel
from xverif._kernels.precision import floats

_TILE_BYTES = 2**18  # fits the second-level cache


def crps_of_members(members: ndarray, observed: ndarray, *, fair: bool) -> ndarray:
    members = floats(members)
    n_rows, n_cases = len(members) + 1, members.shape[1]
    width = min(max(_TILE_BYTES // (n_rows * members.itemsize) // 32, 2), 33) * 32
    tile, result = np.empty((n_rows, min(width, n_cases)), members.dtype), np.zeros(n_cases)
    observed = np.ascontiguousarray(observed, np.float64)
    _crps(members, observed, *_sorting_network(len(members)), fair, tile, result)
    return result


@kernel
def _crps(
    members: ndarray,
    observed: ndarray,
    network: ndarray,
    sorted_rows: ndarray,
    fair: bool,
    out_tile: ndarray,
    out: ndarray,
) -> None:
    n_members, width = len(members), out_tile.shape[1]
    count = out_tile[n_members].copy()
    # Sorted member j has j below it and m - 1 - j above. The plain score adds half of itself.
    own = 0.0 if fair else 0.5
    for start in range(0, len(out), width):
        n = min(width, len(out) - start)
        for i in range(n):
            count[i] = 0
        for j in range(n_members):
            row = np.ascontiguousarray(members[j, start : start + n])
            for i in range(n):
                present = row[i] == row[i]
                count[i] += np.float32(present)
                out_tile[j, i] = row[i] if present else np.float32(np.inf)  # missing sorts last
        for step in range(len(network)):
            first, second, spare = network[step, 0], network[step, 1], network[step, 2]
            for i in range(n):
                a, b = out_tile[first, i], out_tile[second, i]
                out_tile[spare, i] = a if a < b else b
                out_tile[second, i] = a if a > b else b
        total, y = out[start : start + n], np.ascontiguousarray(observed[start : start + n])
        for j in range(n_members):
            ordered, below = out_tile[sorted_rows[j]], j + own
            for i in range(n):
                error, m = ordered[i] - y[i], np.float64(count[i])
                weight = (m - fair if error > 0 else 0.0) - below
                total[i] += error * weight if (j < m) & (weight != 0) else 0.0
        for i in range(n):
            m = np.float64(count[i])
            total[i] = 2 * total[i] / (m * (m - fair))


@functools.cache
def _sorting_network(size: int) -> tuple[ndarray, ndarray]:
    """Batcher's merge exchange (Knuth, vol. 3, 5.2.2M), and the rows that end up in order.

    Each step compares two rows, and writes the smaller values to a spare row, not back in place:
    the compiler would make that a masked store, which is five times slower on AMD processors.
    """
    powers = [2**k for k in reversed(range(max(size - 1, 0).bit_length()))]
    rows, spare, steps = list(range(size)), size, []
    for p in powers:
        for distance, bit in [(p, 0), *((q - p, p) for q in powers if q > p)]:
            for i in range(size - distance):
                if i & p == bit:
                    steps.append((rows[i], rows[i + distance], spare))
                    rows[i], spare = spare, rows[i]
    return np.array(steps, np.uint32).reshape(-1, 3), np.array(rows, np.uint32)
