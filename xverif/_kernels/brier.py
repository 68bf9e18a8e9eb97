"""The Brier score, in one pass over the (threshold, case) counts."""

import numpy as np
from numpy import ndarray

from xverif._kernels.compile import kernel
from xverif._kernels.precision import comparable


def brier_of_counts(
    over: ndarray, present: ndarray, observed: ndarray, limits: ndarray, *, fair: bool
) -> ndarray:
    """The score of the probability `over / present` that the observation is over its limit."""
    observed, limits = comparable(observed, limits)
    result = np.empty(over.shape)
    _brier(
        over,
        present,
        observed,
        np.broadcast_to(limits, (len(over), limits.shape[-1])),
        bool(fair),
        result,
    )
    return result


@kernel
def _brier(
    over: ndarray, present: ndarray, observed: ndarray, limits: ndarray, fair: bool, out: ndarray
) -> None:
    y, members = np.ascontiguousarray(observed), np.ascontiguousarray(present)
    for k in range(len(out)):
        above, limit = np.ascontiguousarray(over[k]), np.ascontiguousarray(limits[k])
        for i in range(len(y)):
            bound = limit[i] if len(limit) > 1 else limit[0]
            m = np.float64(members[i])
            wrong = m - above[i] if y[i] > bound else np.float64(above[i])
            # (p − event)² is (wrong/m)². Less p(1 − p)/(m − 1), it is the share of the pairs of
            # different members that are both wrong: exactly 0 when it should be, and NaN for m = 1.
            score = wrong * (wrong - fair) / (m * (m - fair))
            out[k, i] = score + 0.0 if (y[i] == y[i]) & (bound == bound) else np.nan
