"""What is left of every output's pieces in one part of a block's search."""

import attrs
import numpy as np

from edframe import Array, Index, Mask
from edframe_exact.blocks.block import Block


@attrs.frozen
class Quotas:
    """Limits on how many outputs lie on certain pieces.

    `counted`, (quotas, pieces), marks those pieces, and `limits`, (2, quotas), are the counts.
    """

    counted: Mask
    limits: Array

    def take(self, pieces: Mask | Index) -> "Quotas":
        """The same limits on these pieces."""
        return Quotas(self.counted[:, pieces], self.limits)

    def also(self, counted: Mask, least: float, most: float) -> "Quotas":
        """These limits and one more."""
        return Quotas(np.vstack([self.counted, counted]), np.c_[self.limits, [least, most]])

    def priced(self, duals: Array | None) -> tuple[Array, float]:
        """The $ that these duals pay for each piece, and the $ that they charge for the limits."""
        duals = np.zeros(len(self.counted)) if duals is None else duals
        return duals @ self.counted, float(duals @ np.where(duals > 0, *self.limits))


@attrs.frozen(kw_only=True)
class Region:
    """The pieces with their present ends, in order of cell and output.

    A cell is an output's place in the flattened schedule. `near` is a guess at the best schedule,
    and `points` are (cells, outputs) at which a program would do well to know the curves.
    """

    cell: Index
    piece: Index
    low: Array
    high: Array
    near: Array
    points: tuple[Index, Array]
    quotas: Quotas

    @classmethod
    def of(cls, block: Block, low: Array, high: Array, near: Array) -> "Region":
        """The region between two schedules."""
        cell, piece, start, end = block.pieces.within(low, high)
        points = np.arange(near.size), near.ravel()
        none = Quotas(np.empty((0, len(cell)), bool), np.empty((2, 0)))
        return cls(
            cell=cell, piece=piece, low=start, high=end, near=near, points=points, quotas=none
        )

    @property
    def counts(self) -> Index:
        """How many pieces each cell has."""
        return np.bincount(self.cell, minlength=self.near.size)

    @property
    def box(self) -> Array:
        """Each output's least and greatest value, of shape (2, periods, units)."""
        after = (counts := self.counts).cumsum()
        return np.array([self.low[after - counts], self.high[after - 1]]).reshape(
            2, *self.near.shape
        )

    def locate(self, cell: Index, power: Array) -> Index:
        """The place of the first of a cell's pieces that ends at or above an output."""
        # Complex numbers sort by their real part first, so one search serves all the cells.
        place = (self.cell + 1j * self.high).searchsorted(cell + 1j * power)
        return np.asarray(np.minimum(place, self.counts.cumsum()[cell] - 1))

    def without_ends(self) -> "Region":
        """The region less the pieces of which only a point is left, where a cell has more."""
        wide = self.low < self.high
        kept = wide | (np.bincount(self.cell, wide) == 0)[self.cell]
        return self.only(kept, self.low, self.high) or self

    def only(self, kept: Mask, low: Array, high: Array) -> "Region | None":
        """Some of the pieces, with new ends; None if that leaves an output nowhere to be."""
        region = self._with(kept, low[kept], high[kept])
        return region if region.counts.all() else None

    def cut(self, marks: Array) -> "Region":
        """The same outputs, with the piece that holds each cell's mark parted there."""
        mark = marks[self.cell]
        source = np.arange(len(mark)).repeat(1 + ((self.low < mark) & (mark < self.high)))
        low, high, upper = (
            self.low[source],
            self.high[source],
            np.flatnonzero(np.diff(source) == 0) + 1,
        )
        low[upper] = high[upper - 1] = mark[source[upper]]
        return self._with(source, low, high)

    def _with(self, pieces: Mask | Index, low: Array, high: Array) -> "Region":
        cell, piece, quotas = self.cell[pieces], self.piece[pieces], self.quotas.take(pieces)
        return attrs.evolve(self, cell=cell, piece=piece, low=low, high=high, quotas=quotas)
