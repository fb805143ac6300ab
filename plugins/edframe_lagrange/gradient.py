"""Section 3.2 of Eghbalpour, Nabatirad, Rahnamafard and Pirayesh."""

import math

import attrs
import numpy as np
from attrs import validators

from edframe import Array
from edframe_lagrange.base import LagrangeMethod, even_share
from edframe_lagrange.closed_form import Dispatch, between
from edframe_lagrange.effort import Effort
from edframe_lagrange.fuels import follow
from edframe_lagrange.pieces import Pieces

_AT_LIMIT = 1e-11
"""MW. A piece with less room than this has none."""


@attrs.frozen(kw_only=True)
class Gradient(LagrangeMethod):
    """Descend the gradient of the cost, while a slack unit keeps the balance.

    It is for convex curves. With several fuels it finds a local optimum near its start.

    The paper leaves open the step ε, the slack unit and the limits. Here each unit's step is
    divided by its curvature and held to its limits, and ε comes from an exact line search. The
    slack is the free unit with the most typical incremental cost. Equal concave units with equal
    loads have no gradient, and stay as they are.
    """

    tolerance: float = attrs.field(
        default=1e-8,
        validator=validators.gt(0),
        metadata={"help": "The spread of incremental costs at which it ends, as a share of λ"},
    )
    iterations: int = attrs.field(
        default=10_000, validator=validators.ge(1), metadata={"help": "The most steps of a descent"}
    )

    def dispatch(
        self, pieces: Pieces, demand: float, start: Array | None, effort: Effort
    ) -> Dispatch:
        power = even_share(pieces, demand) if start is None else start

        def descend_from_last(convex: Pieces, need: float, effort: Effort) -> tuple[Array, float]:
            nonlocal power
            fill = convex.fill(power)
            ends = (fill, convex.width) if fill.sum() < need else (0 * fill, fill)
            fill, price = self._descend(convex, between(*ends, need), effort)
            power = convex.outputs(fill)
            return fill, price

        return follow(pieces, pieces.holding(power), demand, effort, descend_from_last)

    def _descend(self, pieces: Pieces, fill: Array, effort: Effort) -> tuple[Array, float]:
        for _ in range(self.iterations):
            slope = pieces.incremental(fill)
            can_rise, can_fall = pieces.width - fill > _AT_LIMIT, fill > _AT_LIMIT
            rising = np.where(can_rise, slope, slope.max())
            cheapest, dearest = rising.min(), slope.max(where=can_fall, initial=slope.min())
            price = float(cheapest + dearest) / 2
            if effort.sheet:
                effort.sheet.descent(pieces, fill, float(dearest - cheapest))
            if dearest - cheapest <= self.tolerance * (abs(price) + 1e-3) or not effort.take():
                break
            square = pieces.quadratic + 3 * pieces.cubic * fill
            give = 1 / (2 * np.maximum(square, 1e-9 * pieces.quadratic))
            free = can_rise & can_fall
            slack = _most_typical(slope, give * free) if free.any() else int(rising.argmin())
            move = _direction(slope - slope[slack], give, fill, pieces.width - fill, slack)
            fall = float((slope[slack] - slope) @ move)
            if fall <= 0:
                break
            step = _step(fall, float(square @ move**2), float(pieces.cubic @ move**3))
            if effort.sheet:
                effort.sheet.step(int(pieces.unit[slack]), step)
            fill = (fill + step * move).clip(0, pieces.width)  # Eq. 13
        return fill, price


def _most_typical(slope: Array, weight: Array) -> int:
    """Of the pieces that have a weight, the one whose incremental cost is nearest their mean."""
    distance = np.abs(slope - slope @ weight / weight.sum())
    return int(np.where(weight > 0, distance, np.inf).argmin())


def _direction(gradient: Array, give: Array, down: Array, up: Array, slack: int) -> Array:
    """Moves against the gradient of eq. 12, within the room `down` and `up`, that sum to 0."""
    move: Array = np.minimum(np.maximum(-gradient * give, -down), up)
    rest = -float(move.sum())  # Eq. 10
    side = move * np.sign(rest) < 0
    if side.any():
        # One slack can't stand in for a fleet: it goes half way to the side that it trades with,
        # and that side gives up the remainder of its move.
        total = move[side].sum()
        reach = abs(gradient[side] @ move[side] / total) * give[slack] / 2
        move[slack] = min(max(rest, -down[slack], -reach), up[slack], reach)
        move[side] *= -(move[~side].sum()) / total
    return move


def _step(fall: float, square: float, cube: float) -> float:
    """The ε, at most 1, that minimizes `−fall·ε + square·ε² + cube·ε³`."""
    root = square + math.sqrt(max(square**2 + 3 * cube * fall, 0))
    return fall / root if root > fall else 1.0
