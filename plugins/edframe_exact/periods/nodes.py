"""Nodes of the search tree, many at a time, in flat arrays."""

from typing import TYPE_CHECKING

import attrs
import numpy as np

from edframe import Array, Index, Mask

if TYPE_CHECKING:
    from edframe.model.curves.pieces import Pieces


@attrs.frozen(kw_only=True)
class Nodes:
    """Each node is one period, with what is left of each unit's pieces.

    Attributes:
        period, bound, price: of shape (nodes,). `price` is a first guess at λ.
        near: where to take the tangent of the losses, (nodes, units); no columns without losses.
        counts: how many pieces each unit has, (nodes, units). One such entry is a cell.
        piece, low, high: the pieces and their present ends, in order of cell and output.
    """

    period: Index
    bound: Array
    price: Array
    near: Array
    counts: Index
    piece: Index
    low: Array
    high: Array

    @classmethod
    def roots(
        cls, pieces: "Pieces", periods: Index, low: Array, high: Array, near: Array
    ) -> "Nodes":
        """A node for each period, with the pieces inside its window, (periods, units)."""
        cell, piece, start, end = pieces.within(low, high)
        return cls(
            period=periods,
            bound=np.full(len(periods), -np.inf),
            price=np.full(len(periods), np.nan),
            near=near,
            counts=np.bincount(cell, minlength=low.size).reshape(low.shape),
            piece=piece,
            low=start,
            high=end,
        )

    def __len__(self) -> int:
        return len(self.period)

    def __add__(self, other: "Nodes") -> "Nodes":
        both = attrs.asdict(self, recurse=False).items()
        return Nodes(**{key: np.concatenate([own, getattr(other, key)]) for key, own in both})

    @property
    def sizes(self) -> Index:
        """The number of pieces in each node."""
        sizes: Index = self.counts.sum(axis=1)
        return sizes

    @property
    def box(self) -> Array:
        """Each cell's least and greatest output, of shape (2, nodes, units)."""
        after = self.counts.cumsum().reshape(self.counts.shape)
        return np.array([self.low[after - self.counts], self.high[after - 1]])

    def take(self, wanted: Mask) -> "Nodes":
        """The nodes that the mask picks."""
        if wanted.all():
            return self
        pieces = np.repeat(wanted, self.sizes)
        return Nodes(
            period=self.period[wanted],
            bound=self.bound[wanted],
            price=self.price[wanted],
            near=self.near[wanted],
            counts=self.counts[wanted],
            piece=self.piece[pieces],
            low=self.low[pieces],
            high=self.high[pieces],
        )
