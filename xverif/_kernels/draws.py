"""Random numbers that depend on a seed and a position alone, and so not on chunks or workers."""

import numpy as np
from numpy import ndarray


def axis_keys(seed: int, axis: int, size: int) -> ndarray:
    """A random 64-bit key for each position along one axis."""
    return np.random.default_rng([seed, axis]).integers(2**64, size=size, dtype=np.uint64)


def uniform(keys: tuple[ndarray, ...]) -> ndarray:
    """A number in [0, 1) for each case, from its keys along all axes (the SplitMix64 mixer)."""
    state = np.stack(keys).sum(axis=0)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        state = (state ^ (state >> shift)) * np.uint64(factor)
    return ((state ^ (state >> 31)) >> 11) * 2.0**-53
