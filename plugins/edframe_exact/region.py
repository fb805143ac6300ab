"""What is left of every output's pieces in one part of a block's search."""

import attrs
import numpy as np

from edframe import Array, Index, Mask
from edframe_exact.block import Block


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

    @classmethod
    def of(cls, block: Block, low: Array, high: Array, near: Array) -> "Region":
        """The region between two schedules."""
        cell, piece, start, end = block.pieces.within(low, high)
        points = np.arange(near.size), near.ravel()
        return cls(cell=cell, piece=piece, low=start, high=end, near=near, points=points)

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
        region = attrs.evolve(
            self, cell=self.cell[kept], piece=self.piece[kept], low=low[kept], high=high[kept]
        )
        return region if region.counts.all() else None
