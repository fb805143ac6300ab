"""Losses: a plane stands in for each node's supply, and is best taken at the node's optimum."""

import numpy as np

from edframe import Array, DispatchProblem, Index
from edframe_exact.periods.dual import Balance, Relaxation
from edframe_exact.periods.responses import Cells

_NEWTON_STEPS = 12


def linearize(problem: DispatchProblem, cells: Cells, demand: Array, near: Array) -> Balance:
    """A linear constraint that every balanced dispatch of the node meets.

    With losses, as a rule the units must be pushed up from their cheapest outputs, and a plane
    above the supply does that. Where those outputs supply too much, one below pushes them down.
    """
    if problem.grid.b is None:
        return Balance(weights=None, target=demand, slack=problem.slack)
    grid, (low, high) = problem.grid, cells.nodes.box
    near = near.clip(low, high)  # It comes from the parent, whose box was larger.
    free = cells.respond(np.zeros(len(cells.cell)))
    surplus = grid.supply(free.power[free.pick].reshape(cells.shape)) > demand
    weights, offset = grid.plane(near, low, high, above=True)
    target = demand - offset
    if surplus.any():
        below, offset = grid.plane(near, low, high, above=False)
        weights = np.where(surplus[:, None], -below, weights)
        target = np.where(surplus, offset - demand, target)
    return Balance(weights=weights, target=target, slack=problem.slack)


def polish(
    problem: DispatchProblem,
    cells: Cells,
    relaxation: Relaxation,
    weights: Array,
    power: Array,
    demand: Array,
    wanted: Index,
) -> Array:
    """Move the wanted nodes' outputs to their optimum under the true losses, on a local model.

    A unit on a convex piece moves along it, and one that is between two responses moves along
    their chord. The rest stay. This is a guess: any point gives a valid tangent.
    """
    grid, start, weights = problem.grid, power[wanted], weights[wanted]
    assert grid.b is not None
    (below, above), picks = relaxation.powers[:, wanted], relaxation.picks[:, wanted]
    pick = np.where(start == above, picks[1], picks[0])
    low, high = cells.ends[:, pick]
    smooth = cells.convex[pick] & (low <= start) & (start <= high)
    chord = ~smooth & (start != below) & (start != above)
    low = np.where(smooth, low, np.where(chord, np.minimum(below, above), start))
    high = np.where(smooth, high, np.where(chord, np.maximum(below, above), start))
    arcs, price = cells.arcs.take(pick), relaxation.price[wanted, None]
    slope = np.where(smooth, arcs.evaluate(start)[1], price * weights)
    bend = np.maximum(arcs.curvature(start)[0], 0) * smooth
    price = price * np.sign((weights * grid.delivery(start)).sum(axis=1, keepdims=True))
    diagonal, moved = np.arange(start.shape[1]), start
    for _ in range(_NEWTON_STEPS):
        delivery, need = grid.delivery(moved), demand[wanted] - grid.supply(moved)
        pull = price * delivery - slope - bend * (moved - start)
        free = ((moved > low) | (pull > 0)) & ((moved < high) | (pull < 0))
        matrix = (2 * price * free)[:, :, None] * grid.b * free[:, None, :]
        matrix[:, diagonal, diagonal] += np.where(free, bend + 1e-10, 1)
        try:
            both = np.linalg.solve(matrix, np.stack([pull * free, delivery * free], axis=2))
        except np.linalg.LinAlgError:
            return start
        drift, give = np.einsum("nu,nuk->kn", delivery, both)
        rise = ((need - drift) / np.where(np.abs(give) > 1e-12, give, np.inf))[:, None]
        step = both[:, :, 0] + rise * both[:, :, 1]
        moved, price = (moved + step).clip(low, high), (price + rise).clip(-1e12, 1e12)
        unsettled = np.abs(step).max(axis=1) > 1e-3
        if not unsettled.any():
            break
    return np.where(unsettled[:, None], start, moved)
