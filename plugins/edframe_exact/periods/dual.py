"""The best price for each node, with the bound and the dispatch that it gives."""

import attrs
import numpy as np

from edframe import Array, Index, Mask
from edframe_exact.periods.responses import Cells, Response

_STEPS = 100


@attrs.frozen(kw_only=True)
class Balance:
    """Each node's constraint `weights·P = target`, or `≥` where there are weights.

    Without losses `weights` is None, which stands for ones. `slack` is MW of mere rounding.
    """

    weights: Array | None
    target: Array
    slack: float

    def supply(self, power: Array) -> Array:
        """The left side, for outputs of shape (..., nodes, units)."""
        total: Array = np.add.reduce(power if self.weights is None else power * self.weights, -1)
        return total


@attrs.frozen(kw_only=True)
class Relaxation:
    """The optimum of each node once its curves are replaced by their convex hulls.

    Attributes:
        bound: the Lagrangian bound at `price`; infinite where the balance can't be met.
        cost: the cost on the hulls of the mix of two responses that meets the balance.
        share: how much of that mix comes from the higher response.
        powers, picks: the two responses' outputs and pieces, (2, nodes, units).
    """

    bound: Array
    price: Array
    cost: Array
    share: Array
    powers: Array
    picks: Index
    response: Response
    steps: int


def relax(cells: Cells, balance: Balance, guess: Array, cutoff: Array, gap: float) -> Relaxation:
    """Raise each bound until it passes `cutoff` or is within the relative `gap` of its best.

    One response supplies too little and one too much. The next price is a Newton step if that
    lies between theirs, and otherwise the slope between their (supply, cost) points.
    """
    shape, weights = cells.shape, balance.weights
    every, node = np.arange(shape[0]), cells.cell // shape[1]
    piece_weights = None if weights is None else weights.ravel()[cells.cell]
    picks, powers, costs, prices = _extremes(cells, weights)
    supplies = balance.supply(powers)
    possible = balance.target <= supplies[1] + balance.slack
    if weights is None:
        possible &= balance.target >= supplies[0] - balance.slack
    target = np.minimum(np.maximum(balance.target, supplies[0]), supplies[1])
    slope = (costs[1] - costs[0]) / np.maximum(supplies[1] - supplies[0], balance.slack)
    price = np.where(guess > prices[0], guess, slope)
    if weights is not None:
        price = np.where(target > supplies[0], price, 0.0)
    done: Mask = ~possible
    for step in range(1, _STEPS + 1):
        own = price[node]
        response = cells.respond(own if piece_weights is None else own * piece_weights)
        pick = response.pick.reshape(shape)
        power = response.power[pick]
        supply, value = balance.supply(power), np.add.reduce(response.least.reshape(shape), 1)
        bound, side = value + price * target, ((supply > target).astype(np.intp), every)
        picks[side], powers[side], prices[side] = pick, power, price
        supplies[side], costs[side] = supply, value + price * supply
        span, rise = np.maximum(supplies[1] - supplies[0], 1e-100), costs[1] - costs[0]
        share = (target - supplies[0]) / span
        cost = costs[0] + share * rise
        done |= (bound >= cutoff) | (cost - bound <= gap * np.abs(cost) + 1e-14 * np.abs(value))
        if step == _STEPS or done.all():
            break
        give = response.give[pick]
        rate = balance.supply(give if weights is None else give * weights)
        newton = price + (target - supply) / np.where(rate > 0, rate, np.nan)
        slope = rise / np.maximum(span, balance.slack)
        moved = np.where((prices[0] < newton) & (newton < prices[1]), newton, slope)
        moved = np.minimum(np.maximum(moved, prices[0]), prices[1])
        done |= moved == price
        price = np.where(done, price, moved)
    # A steep price magnifies the rounding of the supply, which is therefore given away.
    bound -= np.abs(price) * np.abs(target - balance.target).clip(None, balance.slack)
    bound -= 4e-16 * np.abs(response.price[pick] * power).sum(axis=1)
    return Relaxation(
        bound=np.where(possible, bound, np.inf),
        price=price,
        cost=cost,
        share=share,
        powers=powers,
        picks=picks,
        response=response,
        steps=step,
    )


def _extremes(cells: Cells, weights: Array | None) -> tuple[Index, Array, Array, Array]:
    """Return the pieces, outputs, costs and prices of the least and the greatest response."""
    picks = cells.outer.reshape(2, *cells.shape).copy()
    end = np.arange(2)[:, None, None]
    powers, costs = cells.ends[end, picks], cells.costs[end, picks]
    prices = np.repeat([[-np.inf], [np.inf]], cells.shape[0], axis=1)
    if weights is not None:
        # An inequality has no negative price.
        free = cells.respond(np.zeros(len(cells.cell)))
        least = (free.pick, free.power[free.pick], free.least)
        for array, first in zip((picks, powers, costs), least, strict=True):
            array[1] = np.where(weights < 0, array[0], array[1])
            array[0] = first.reshape(cells.shape)
        prices[0] = 0
    return picks, powers, costs.sum(axis=2), prices


def fill(cells: Cells, balance: Balance, relaxation: Relaxation) -> tuple[Array, Index, Mask]:
    """Return outputs that meet the balance, with at most one unit off its hull in each node.

    Units whose responses share a convex piece move together. The others jump one by one, last
    unit first. Also return the unit that jumps last, and whether it stops in between.
    """
    (low, high), picks, share = relaxation.powers, relaxation.picks, relaxation.share[:, None]
    jumps = (picks[0] != picks[1]) | ~cells.convex[picks[0]]
    move = high - low
    room = np.abs(move if balance.weights is None else move * balance.weights) * jumps
    reached = room[:, ::-1].cumsum(axis=1)[:, ::-1]
    taken = (share * reached[:, :1] - reached + room) / (room + 1e-100)
    part = np.where(jumps, np.minimum(np.maximum(taken, 0), 1), share)
    power = np.where(part == 1, high, low + part * move)
    between = jumps & (power != low) & (power != high)
    jumper = (between * room * part * (1 - part)).argmax(axis=1)
    return power, jumper, between[np.arange(len(power)), jumper]
