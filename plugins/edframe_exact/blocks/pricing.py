"""The Lagrangian bound of a region: every output answers a price of its own.

Given any duals y of the rows, the cost less y·(matrix·columns − limits) is a sum of terms in one
output each, and no more than the cost of a schedule that meets the rows. So the sum of the terms'
least values is a bound, however rough the duals are.
"""

import attrs
import numpy as np

from edframe import Array, Index, Mask, Rows
from edframe_exact.blocks.block import Block
from edframe_exact.blocks.region import Region
from edframe_exact.periods.responses import Offers, Response


@attrs.frozen(kw_only=True)
class Priced:
    """A bound in $, with the responses behind it.

    `source` has, for each piece of `offers`, the place in the region of the piece that it is part
    of. `weights`, (curves, cells), are the $ for each unit of the rows' curves. `bonus` has the
    $ that the quotas pay for each of the region's pieces.
    """

    bound: float
    offers: Offers
    response: Response
    source: Index
    weights: Array
    bonus: Array

    def shrink(self, region: Region, room: float) -> tuple[Mask, Array, Array]:
        """Return (kept, low, high) of the pieces, less what would raise the bound by `room`."""
        offers, response = self.offers, self.response
        allowance = room - response.value + response.least[offers.cell]
        start, end = offers.shrink(response, np.maximum(allowance, 0))
        open_ = allowance >= 0
        low, high = np.full(len(region.cell), np.inf), np.full(len(region.cell), -np.inf)
        np.minimum.at(low, self.source[open_], start[open_])
        np.maximum.at(high, self.source[open_], end[open_])
        return low <= high, low, high


class Pricing:
    """Prices one region, again and again."""

    def __init__(self, block: Block, region: Region) -> None:
        self._block, self._region, pieces = block, region, block.pieces
        cost, *self._curves = (arcs.take(region.piece) for arcs in pieces.each_arcs)
        self._cost = cost.times(np.array(block.problem.hours))
        self._ends = np.array([region.low, region.high])
        self._own = block.rows.own
        self.offers = Offers(self._cost, pieces.convex[region.piece], self._ends, region.counts)

    def values(self, place: Index, power: Array) -> Array:
        """The cost in $, and then each curve, at outputs on the pieces at these places."""
        return np.array(
            [arcs.take(place).evaluate(power)[0] for arcs in (self._cost, *self._curves)]
        )

    def price(self, rows: Rows, duals: Array, quota_duals: Array | None = None) -> Priced:
        """The bound at these duals. One that has the wrong sign for its row counts as zero."""
        limits = np.where(duals > 0, rows.lower, rows.upper)
        duals = np.where(np.isfinite(limits), duals, 0)
        reduced = rows.cost - duals @ rows.matrix
        own = reduced[self._own]
        best = np.where(own > 0, rows.least[self._own], rows.most[self._own])
        # A variable without a limit must have no reduced cost, and rounding leaves it a trace.
        trace = np.isinf(best) & (np.abs(own) <= 1e-11 * np.abs(duals).max(initial=0))
        weights = np.array([reduced[columns.ravel()] for _, columns in rows.curves])
        weights = weights.reshape(len(rows.curves), rows.power.size)
        offers, source = self._weighted(weights)
        bonus, owed = self._region.quotas.priced(quota_duals)
        response = offers.respond(-reduced[rows.power.ravel()][offers.cell], bonus[source])
        bound = response.least.sum() + owed + duals @ np.where(duals, limits, 0)
        bound += own @ np.where(trace | (own == 0), 0, best)
        # A steep price magnifies the rounding of these sums, which is therefore given away.
        bound -= 4e-16 * np.abs(response.least).sum()
        return Priced(
            bound=float(bound),
            offers=offers,
            response=response,
            source=source,
            weights=weights,
            bonus=bonus,
        )

    def _weighted(self, weights: Array) -> tuple[Offers, Index]:
        """The cost plus the weighted curves, cut again into convex and concave pieces."""
        region, arcs, bent = self._region, self._cost, False
        source = np.arange(len(region.cell))
        for curve, weight in zip(self._curves, weights, strict=True):
            if weight.any():
                arcs, bent = arcs + curve.times(weight[region.cell]), bent or bool(curve.bent.any())
        if arcs is self._cost:
            return self.offers, source
        if not bent:
            return Offers(arcs, self.offers.convex, self._ends, region.counts), source
        source, low, high, convex = arcs.cut(region.low, region.high)
        counts = np.bincount(region.cell[source])
        return Offers(arcs.take(source), convex, np.array([low, high]), counts), source
