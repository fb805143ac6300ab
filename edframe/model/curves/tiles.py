"""Rows repeated to the shape of a population, which spares NumPy its broadcasting."""

import numpy as np

from edframe.model.arrays import Array

_TILE_SIZE = 2**14


class Tiles:
    """Arrays that are to meet batches, kept at the shape of the last one.

    On a population of the usual size, NumPy takes twice as long if it has to broadcast.
    """

    def __init__(self, *arrays: Array) -> None:
        self._arrays = arrays
        self._last: tuple[tuple[int, ...], tuple[Array, ...]] = ((), arrays)

    def like(self, batch: Array) -> tuple[Array, ...]:
        """The arrays, in shapes that broadcast against `batch`."""
        shape, tiles = self._last
        if shape == batch.shape:
            return tiles
        if not 0 < batch.size <= _TILE_SIZE or batch.shape == self._arrays[0].shape:
            return self._arrays
        tiles = tuple(np.empty((len(self._arrays), *batch.shape)))
        for tile, array in zip(tiles, self._arrays, strict=True):
            tile[...] = array
        self._last = batch.shape, tiles
        return tiles
