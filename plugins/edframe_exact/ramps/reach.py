"""Which states of one period the ramps can reach from which states of the period beside it."""

import numpy as np

from edframe import Array, Index


def first_within(earlier: Array, later: Array, fall: Array, rise: Array) -> Index:
    """For each later state, the first earlier one that can reach it, or -1.

    States are points, (1, units, count), or boxes given by two corners, (2, units, count). A set
    of earlier states is a row of bits, so that 64 are compared at a time.
    """
    common = np.full((later.shape[2], (earlier.shape[2] + 63) // 64), 2**64 - 1, np.uint64)
    for unit, (down, up) in enumerate(zip(fall, rise, strict=True)):
        values, unions = _running_unions(earlier[0, unit])
        common &= unions.take(values.searchsorted(later[-1, unit] + down, "right"), axis=0)
        if len(earlier) > 1:
            values, unions = _running_unions(earlier[1, unit])
        common &= ~unions.take(values.searchsorted(later[0, unit] - up), axis=0)
    word = (common != 0).argmax(axis=1)
    bits = common[np.arange(len(word)), word]
    lowest = bits & (~bits + np.uint64(1))
    return np.where(bits != 0, 64 * word + np.frexp(lowest.astype(float))[1] - 1, -1)


def _running_unions(power: Array) -> tuple[Array, "np.typing.NDArray[np.uint64]"]:
    """Return the distinct outputs in order, and for each k the states with one of the first k."""
    values, place = np.unique(power, return_inverse=True)
    state = np.arange(len(power))
    unions = np.zeros((len(values) + 1, (len(power) + 63) // 64), np.uint64)
    np.add.at(unions, (place + 1, state // 64), np.uint64(1) << (state % 64).astype(np.uint64))
    return values, np.bitwise_or.accumulate(unions, out=unions)
