"""Serial dependence of (step, cell) series, in which NaN is a gap that keeps its place."""

from collections.abc import Callable

import numpy as np
from numpy import ndarray

from xverif._kernels.compile import kernel

_GOLDEN = (5**0.5 - 1) / 2


def autocovariances(series: ndarray, n_lags: int) -> ndarray:
    """Lags 0 … n_lags − 1, with the number of values as divisor. A constant series gives 0."""
    from scipy import fft

    present = series == series
    count = present.sum(axis=0)
    above = np.where(present, series - np.fmin.reduce(series, axis=0), 0)
    centred = (above - above.sum(axis=0) / count) * present
    if n_lags <= 16:  # quicker than a transform, and exact where a covariance is 0
        products = [
            np.einsum("tc,tc->c", centred[k:], centred[: max(len(series) - k, 0)])
            for k in range(n_lags)
        ]
        return np.stack(products) / count
    size = fft.next_fast_len(len(series) + n_lags, real=True)
    spectrum = fft.rfft(centred, size, axis=0)
    return fft.irfft(spectrum.real**2 + spectrum.imag**2, size, axis=0)[:n_lags] / count


def partial_autocorrelations(correlations: ndarray) -> ndarray:
    """From (lag, cell) autocorrelations, by the Durbin-Levinson recursion."""
    partial, fitted = correlations.copy(), correlations[:0]
    for lag in range(1, len(correlations)):
        earlier = correlations[1:lag]
        unexplained = correlations[lag] - (fitted * earlier[::-1]).sum(axis=0)
        partial[lag] = unexplained / (1 - (fitted * earlier).sum(axis=0))
        fitted = np.vstack([fitted - partial[lag] * fitted[::-1], partial[lag]])
    return partial


def fit_exponential(covariances: ndarray, n_lags: ndarray) -> tuple[ndarray, ndarray]:
    """The σ² and 0 ≤ r < 1 whose σ²rᵏ is closest to the first `n_lags` of each cell's lags.

    For a given r the best σ² is Σcₖrᵏ / Σr²ᵏ, so the search is in r alone: over a grid first,
    because there may be several optima, and then by golden section around the best point.
    """
    used = np.where(np.arange(len(covariances))[:, None] < n_lags, covariances, 0)

    def sums(r: ndarray) -> tuple[ndarray, ndarray]:
        products = np.zeros(len(r))
        _evaluate_polynomials(used, r, products)
        return products, geometric_sum(r * r, n_lags)

    def fit(r: ndarray) -> ndarray:
        products, squares = sums(r)
        return products / np.sqrt(squares)

    nearly_one = 1 - np.geomspace(0.25, 0.01 / len(used), int(5 * np.log(25 * len(used))))
    grid = np.append(np.arange(0, 0.75, 0.05), nearly_one)
    best = np.argmax([fit(np.full(used.shape[1], r)) for r in grid], axis=0)
    r = _maximise(fit, grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)])
    products, squares = sums(r)
    return products / squares, r


def geometric_sum(ratio: ndarray, n_terms: ndarray) -> ndarray:
    return (1 - ratio**n_terms) / (1 - ratio)


def _maximise(function: Callable[[ndarray], ndarray], low: ndarray, high: ndarray) -> ndarray:
    inner = low + _GOLDEN * (high - low)
    height = function(inner)
    for _ in range(32):
        trial = high + _GOLDEN * (low - high)  # `inner` lies nearer to `high`, on either side
        trial_height = function(trial)
        better = trial_height > height
        low, high = np.where(better, low, high), np.where(better, inner, trial)
        inner, height = np.where(better, trial, inner), np.maximum(trial_height, height)
    return inner


@kernel
def _evaluate_polynomials(coefficients: ndarray, at: ndarray, out: ndarray) -> None:
    x = np.ascontiguousarray(at)
    for power in range(len(coefficients) - 1, -1, -1):
        row = np.ascontiguousarray(coefficients[power])
        for cell in range(len(out)):
            out[cell] = out[cell] * x[cell] + row[cell]
