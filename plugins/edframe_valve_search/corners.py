"""The corners of the cost curves, and the ones that lie next to a unit's output."""

import numpy as np
from numpy.typing import NDArray

import edframe
from edframe import Index

_BESIDE = 1e-7
"""MW. An output this close to a corner is on it."""


class Corners:
    """Every unit's valve points, fuel breaks, zone edges and limits."""

    def __init__(self, problem: edframe.DispatchProblem) -> None:
        curves, bands = problem.curves, problem.bands
        edges = np.concatenate(
            [
                _keys(*curves.corners(valves=False)),
                _keys(bands.unit, bands.low),
                _keys(bands.unit, bands.high),
            ]
        )
        every = np.concatenate([edges, _keys(*curves.corners())])
        self._edges, self._every = (
            np.unique(keys[bands.depth(keys.imag, keys.real.astype(np.intp)) <= 0])
            for keys in (edges, every)
        )
        # Doubling strides cross a fine ripple of a thousand valve points in a few moves.
        most = np.bincount(self._every.real.astype(np.intp)).max()
        self._strides = 2 ** np.arange(int(most).bit_length())
        self.count = 2 * (self._strides.size + 1)

    def around(self, power: edframe.Array, units: Index) -> edframe.Array:
        """Return, in MW, `count` corners for each output, along a new last axis.

        To each side they are the 1st, 2nd, 4th, ... corner, and the nearest that is no valve
        point. A side that has run out gives an infinite value.
        """
        power, units = power[..., None], units[..., None]
        found = []
        for keys, strides in ((self._every, self._strides), (self._edges, 1)):
            below = keys.searchsorted(_keys(units, power - _BESIDE)) - strides
            above = keys.searchsorted(_keys(units, power + _BESIDE)) + strides - 1
            for index, beyond in ((below, -np.inf), (above, np.inf)):
                corner = keys.take(index, mode="clip")
                found.append(np.where(corner.real == units, corner.imag, beyond))
        return np.concatenate(found, axis=-1)


def _keys(units: Index, power: edframe.Array) -> NDArray[np.complex128]:
    """NumPy sorts complex numbers by their real part first, so one table serves every unit."""
    keys: NDArray[np.complex128] = units + 1j * power
    return keys
