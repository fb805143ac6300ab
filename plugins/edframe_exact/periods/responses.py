"""How units answer a price: each takes the output with the least cost − price·output."""

from typing import TYPE_CHECKING

import attrs
import numpy as np

from edframe import Array, Index, Mask
from edframe_exact.periods.nodes import Nodes

if TYPE_CHECKING:
    from edframe.model.curves.arcs import Arcs
    from edframe.model.curves.pieces import Pieces

_NEWTON_STEPS = 60


@attrs.frozen
class Response:
    """The best output on every piece, and each cell's choice among its pieces.

    Attributes:
        price, power, value: for each piece. `value` is cost − price·power.
        give: for each piece, the MW by which its output follows a rise in the price.
        pick, least: each cell's best piece and that piece's value, of shape (cells,).
    """

    price: Array
    power: Array
    value: Array
    give: Array
    pick: Index
    least: Array


class Offers:
    """Pieces with the `costs` and `slopes` at their `ends`, each (2, pieces), grouped in cells.

    `cell` has each piece's cell, and `outer`, (2, cells), each cell's first and last piece.
    """

    def __init__(self, arcs: "Arcs", convex: Mask, ends: Array, counts: Index) -> None:
        after = counts.cumsum()
        self.cell: Index = np.arange(len(counts)).repeat(counts)
        self.outer: Index = np.array([after - counts, after - 1])
        self.arcs, self.convex, self.ends = arcs, convex, ends
        self.costs, self.slopes = arcs.evaluate(ends)

    def respond(self, price: Array, bonus: Array | None = None) -> Response:
        """Answer a price, and a bonus in $, for each piece. Of equals, a cell picks the highest."""
        values = self.costs - price * self.ends
        power = np.where(values[1] <= values[0], self.ends[1], self.ends[0])
        value, give = np.minimum(values[0], values[1]), np.zeros(len(price))
        # Only a convex piece has rising slopes, so only it can have its best point inside.
        inside = ((self.slopes[0] < price) & (price < self.slopes[1])).nonzero()[0]
        if inside.size:
            own, ends = price[inside], self.ends.take(inside, axis=1)
            start, end = self.slopes.take(inside, axis=1)
            give[inside] = rate = (ends[1] - ends[0]) / (end - start)
            arcs, best = self.arcs.take(inside), ends[0] + rate * (own - start)
            if not arcs.quadratic:
                best, give[inside] = _match_slope(arcs, best, ends, own)
            power[inside], value[inside] = best, arcs.evaluate(best)[0] - own * best
        if bonus is not None:
            value -= bonus
        if len(value) == self.outer.shape[1]:
            return Response(price, power, value, give, self.cell, value)
        least = np.minimum.reduceat(value, self.outer[0])
        winners = (value == least[self.cell]).nonzero()[0]
        pick = np.empty(len(least), np.intp)
        pick[self.cell[winners]] = winners
        return Response(price, power, value, give, pick, least)

    def shrink(self, response: Response, allowance: Array) -> tuple[Array, Array]:
        """Cut each piece down to where its value can be within `allowance` of its best.

        A convex piece lies above a parabola through its best point, and a concave one above its
        chord.
        """
        (low, high), price = self.ends, response.price
        width = high - low
        chord = np.abs(self.costs[1] - self.costs[0] - price * width) / (width + 1e-100)
        tangent = np.maximum(np.maximum(self.slopes[0] - price, price - self.slopes[1]), 0)
        rise = np.where(self.convex, tangent, chord)
        bend = np.maximum(self.arcs.least_curvature(low, high), 0) * self.convex
        reach = 2 * allowance / (rise + np.sqrt(rise**2 + 2 * bend * allowance) + 1e-100)
        return np.maximum(low, response.power - reach), np.minimum(high, response.power + reach)


class Cells(Offers):
    """The pieces of some nodes, with a cell for each node and unit."""

    def __init__(self, pieces: "Pieces", nodes: Nodes) -> None:
        arcs, convex = pieces.arcs.take(nodes.piece), pieces.convex[nodes.piece]
        super().__init__(arcs, convex, np.array([nodes.low, nodes.high]), nodes.counts.ravel())
        self.nodes, self.shape = nodes, nodes.counts.shape


def _match_slope(arcs: "Arcs", power: Array, ends: Array, price: Array) -> tuple[Array, Array]:
    """Return where each slope equals the price, and 1 / curvature, by safeguarded Newton steps."""
    low, high = ends
    for _ in range(_NEWTON_STEPS):
        cost, slope = arcs.evaluate(power)
        excess, give = slope - price, 1 / np.maximum(arcs.curvature(power)[0], 1e-30)
        low, high = np.where(excess < 0, power, low), np.where(excess < 0, high, power)
        # By convexity, no point of the bracket is better by more than the left side.
        settled = np.abs(excess) * (high - low) <= 1e-14 * (np.abs(cost) + np.abs(price * power))
        if settled.all():
            break
        step = power - excess * give
        step = np.where((low < step) & (step < high), step, (low + high) / 2)
        power = np.where(settled, power, step)
    return power, give
