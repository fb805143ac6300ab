"""The outputs that limits and prohibited zones allow, for whole arrays."""

from collections.abc import Sequence

import numpy as np

from edframe.model.arrays import Array, Index, keys, read_only
from edframe.model.tolerances import ROUNDING
from edframe.model.units import Unit


class Bands:
    """The closed intervals of allowed output: the arrays `unit`, `low` and `high`, in order.

    `zoned` lists the units with more than one. Methods take outputs as those of `Curves` do.
    """

    def __init__(self, units: Sequence[Unit]) -> None:
        rows = [(index, *band) for index, unit in enumerate(units) for band in unit.bands]
        unit, self.low, self.high = read_only(np.array(rows).T.copy())
        self.unit: Index = unit.astype(np.intp)
        self._units = np.arange(len(units))
        self.zoned: Index = np.flatnonzero(np.bincount(self.unit) > 1)
        last = np.append(self.unit[1:] != self.unit[:-1], True)
        self._below = np.append(-np.inf, np.where(last, -np.inf, self.high)[:-1])
        self._above = np.where(last, np.inf, np.append(self.low[1:], np.inf))
        self._ends = keys(self.unit, (self.high + self._above) / 2)

    def _nearest(self, power: Array, units: Index | None) -> Index:
        units = self._units if units is None else units
        return self._ends.searchsorted(keys(units, power)) if self.zoned.size else units

    def around(self, power: Array, units: Index | None = None) -> tuple[Array, Array]:
        """The ends of the band nearest to each output, as arrays that broadcast against it."""
        band = self._nearest(power, units)
        return self.low[band], self.high[band]

    def depth(self, power: Array, units: Index | None = None) -> Array:
        """MW from each output to the nearest allowed one; negative inside a band."""
        low, high = self.around(power, units)
        return np.maximum(low - power, power - high)

    def ceil(self, power: Array, units: Index | None = None) -> Array:
        """The least allowed output at or above each given one; infinite if there is none."""
        band = self._nearest(power, units)
        low, high = self.low[band], self.high[band]
        return np.where(power > high + ROUNDING, self._above[band], power.clip(low, high))

    def floor(self, power: Array, units: Index | None = None) -> Array:
        """The greatest allowed output at or below each given one; -inf if there is none."""
        band = self._nearest(power, units)
        low, high = self.low[band], self.high[band]
        return np.where(power < low - ROUNDING, self._below[band], power.clip(low, high))
