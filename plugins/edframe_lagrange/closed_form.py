"""Equal incremental cost on convex curves, in closed form, with units fixed at their limits."""

import math
from collections.abc import Callable

import attrs
import numpy as np

from edframe import Array, Index
from edframe_lagrange.effort import Effort
from edframe_lagrange.pieces import Pieces

_PASSES = 300
_PLAIN_PASSES = 12
"""After so many, every other pass bisects: cubic curves can make the closed form creep."""


@attrs.frozen(eq=False)
class Dispatch:
    """Each unit's stretch and output in MW, with λ in $/MWh and the smooth cost in $/h."""

    stretches: Index
    power: Array
    price: float
    cost: float

    def beats(self, other: "Dispatch") -> bool:
        """Whether this one is cheaper by more than rounding."""
        return other.cost - self.cost > 1e-12 * abs(self.cost)


ConvexSolver = Callable[[Pieces, float, Effort], tuple[Array, float]]
"""Shares the given MW among convex pieces, and returns their fills and λ."""


def closed_form(pieces: Pieces, need: float, effort: Effort) -> tuple[Array, float]:
    """Solve for λ as if no open piece had limits, fix those that must be at one, and repeat.

    The fills so far that gave too little and too much bracket the answer, and a piece is open
    while they differ. So a pass fixes only the side that is certain: fixing both can be wrong.
    """
    below, above = np.zeros(len(pieces.width)), pieces.width
    cheap, dear = float(pieces.slope.min()), float(pieces.top_slope.max())
    for number in range(_PASSES):
        short = need - float(below.sum())
        if short <= pieces.rounding:
            return below, cheap
        if above.sum() - need <= pieces.rounding:
            return above, dear
        least, most = math.nextafter(cheap, math.inf), math.nextafter(dear, -math.inf)
        if least > most or not effort.take():
            break
        if number > _PLAIN_PASSES and number % 2:
            price = (cheap + dear) / 2
        else:
            bend = 2 * pieces.quadratic + 3 * pieces.cubic * (below + above)
            give = (below < above) / np.maximum(bend, 1e-9 * pieces.quadratic)
            price = cheap + float((short + give @ (pieces.incremental(below) - cheap)) / give.sum())
        price = min(max(price, least), most)
        fill = np.minimum(np.maximum(pieces.response(price), below), above)
        if effort.sheet:
            effort.sheet.closed_pass(pieces, price, fill, below, above)
        if fill.sum() < need:
            below, cheap = fill, price
        else:
            above, dear = fill, price
    return between(below, above, need), (cheap + dear) / 2


def between(below: Array, above: Array, total: float) -> Array:
    """The point on the line from `below` to `above` whose sum is nearest to `total`."""
    span = float(above.sum() - below.sum())
    share = min(max(total - float(below.sum()), 0) / span, 1) if span > 0 else 0
    return below + share * (above - below)


def settle(
    pieces: Pieces,
    stretches: Index,
    demand: float,
    effort: Effort,
    solver: ConvexSolver = closed_form,
) -> Dispatch:
    """The cheapest dispatch on the given stretches, which must be able to meet the demand."""
    convex = pieces.only(stretches)
    fill, price = solver(convex, demand - float(convex.low.sum()), effort)
    if effort.sheet:
        effort.sheet.close(convex.outputs(fill), (convex.low + convex.high) / 2)
    return Dispatch(stretches, convex.outputs(fill), price, float(convex.costs(fill).sum()))
