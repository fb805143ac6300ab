"""One round of exchanges, in several periods at once."""

import numpy as np

from edframe import Array, DispatchProblem, Index

_NEAR = 1e-9
"""MW. A move this small is rounding."""
_MULTIPLES = 2.0 ** np.arange(14)[:, None]
"""A pair doubles its exchange for as long as that gains, which saves thousands of rounds."""


def exchange(
    problem: DispatchProblem,
    power: Array,
    low: Array,
    high: Array,
    step: float,
    to_corners: bool,
) -> tuple[Array, int]:
    """Return `power`, (periods, units), after the exchanges that gain, and the outputs costed.

    No unit leaves its window, or with `to_corners` passes a valve point or a fuel break.
    """
    curves, bands, grid = problem.curves, problem.bands, problem.grid
    if to_corners:
        below, above = curves.corners_around(power)
        low, high = np.maximum(low, below), np.minimum(high, above)
    # Slopes differ on the two sides of a kink, so units are ranked by what a real step costs.
    ends = np.array([np.minimum(power + step, high), np.maximum(power - step, low)])
    if bands.zoned.size:
        ends = np.array([bands.floor(ends[0]), bands.ceil(ends[1])])
    cost, delivery = curves.cost(power), grid.delivery(power)
    room = np.abs(ends - power) * delivery
    # A sliver of room is left to a smaller step, or it would hold up the units that have more.
    least_room = max(step / 4 * problem.coupled * (not to_corners), _NEAR)
    rates = np.where(room > least_room, (curves.cost(ends) - cost) / np.maximum(room, _NEAR), 1e100)
    row, pair = _pairs(rates, only_best=grid.b is not None)
    if not row.size:
        return power, 3 * power.size
    # The unit with less room leads, and the other makes up the difference.
    leader = room[[[0], [1]], row, pair].argmin(axis=0)
    pair = np.where(leader, pair[::-1], pair)
    start, least, most = power[row, pair], low[row, pair], high[row, pair]
    led = (start[0] + _MULTIPLES * (ends[leader, row, pair[0]] - start[0])).clip(least[0], most[0])
    if bands.zoned.size:
        led = np.where(leader, bands.ceil(led, pair[0]), bands.floor(led, pair[0]))
    wanted = start[1] + _follow(problem, pair, delivery[row, pair], led - start[0])
    followed = np.fmin(np.fmax(wanted, least[1]), most[1])
    if bands.zoned.size:
        followed = followed.clip(*bands.around(followed, pair[1]))
    tried = np.array([led, followed])
    before = cost[row, pair]
    totals = np.vstack([before.sum(axis=0), curves.cost(tried, pair[:, None]).sum(axis=0)])
    gains = totals[1:] < totals[:-1] - 1e-14 * np.abs(before).sum(axis=0)
    count = np.logical_and.accumulate(gains & (np.abs(followed - wanted) < 1e-11)).sum(axis=0)
    power = power.copy()
    power[row, pair] = np.where(count, tried[:, count - 1, np.arange(len(row))], start)
    return power, 3 * power.size + tried.size


def _pairs(rates: Array, only_best: bool) -> tuple[Index, Index]:
    """Return the periods, (pairs,), and the rising and falling units, (2, pairs), worth a try.

    `rates`, (2, periods, units), are the $/MWh that a rise and a fall add. The best pair is the
    paper's. Without losses no pair affects another, so the next best are matched at once.
    """
    rows = np.arange(rates.shape[1])
    top = rates.argsort(axis=2, kind="stable")[:, :, :2]
    rising, falling = np.take_along_axis(rates, top, axis=2)
    net = np.where(
        top[0, :, :, None] == top[1, :, None], np.inf, rising[..., None] + falling[:, None]
    )
    first, second = np.divmod(net.reshape(len(rows), -1).argmin(axis=1), top.shape[2])
    best = np.array([top[0, rows, first], top[1, rows, second]])
    useful = net[rows, first, second] < 0
    if only_best:
        return rows[useful], best[:, useful]
    # A unit may gain both ways. It takes the side that is better at the best pair's mean price.
    price = (rising[rows, first] - falling[rows, second]) / 2
    rises = rates[0] - rates[1] < 2 * price[:, None]
    ranks = np.where([rises, ~rises], rates, 1e100)
    ranks[[[0], [1]], rows, best], ranks[[[1], [0]], rows, best] = -1e99, 1e100
    order = ranks.argsort(axis=2, kind="stable")
    net = np.take_along_axis(ranks, order, axis=2).sum(axis=0)
    row, place = ((net < 0) & useful[:, None]).nonzero()
    return row, order[:, row, place]


def _follow(problem: DispatchProblem, pair: Index, delivery: Array, move: Array) -> Array:
    """How far each pair's second unit must move to keep the supply; NaN where it can't."""
    if (b := problem.grid.b) is None:
        return -move
    need = (b[pair[0], pair[0]] * move - delivery[0]) * move
    slope = delivery[1] - 2 * b[pair[0], pair[1]] * move
    return problem.grid.root(need, slope, b[pair[1], pair[1]])
