"""Lagrangian branch and bound, on periods that are taken on their own."""

import functools
import itertools
from collections.abc import Callable
from typing import TYPE_CHECKING

import attrs
import numpy as np

from edframe import Array, DispatchProblem, Index
from edframe_exact.effort import Effort
from edframe_exact.periods import dual, tangents
from edframe_exact.periods.branching import Split, branch, or_halve
from edframe_exact.periods.incumbent import Incumbents
from edframe_exact.periods.nodes import Nodes
from edframe_exact.periods.responses import Cells

if TYPE_CHECKING:
    from edframe.model.curves.pieces import Pieces

_ROUND = 20_000
"""The pieces in one round of a small search: enough to outweigh the price of a NumPy call."""
_PATIENCE = 60
"""The rounds after which a search drags on."""
_ROOTS = 100_000
_MEMORY = 4_000_000
"""The pieces that may wait. Past this the worst nodes are given up, and limit the bound."""


class Tree:
    """Searches every period for its optimum, ignoring the ramps between periods.

    `best` holds the dispatches, and `bounds` each period's lower bound in $/h, which is infinite
    where no dispatch exists.
    """

    def __init__(
        self, problem: DispatchProblem, pieces: "Pieces", known: list[Array], gap: float
    ) -> None:
        self._problem, self.pieces, self._gap = problem, pieces, gap
        self.best = Incumbents(problem, known)
        self.bounds = np.full(problem.shape[0], np.inf)
        self._overhead = 0 if problem.grid.b is None else problem.shape[1] ** 2 // 8

    @functools.cached_property
    def twins(self) -> Index:
        """A label for each unit, shared by those that the search keeps in rising order."""
        problem = self._problem
        if problem.grid.b is not None:
            return np.arange(problem.shape[1])
        return self.pieces.twins(np.vstack([problem.low, problem.high]).T)

    def search(self, effort: Effort, gives_way: Callable[[], bool] = lambda: False) -> bool:
        """Fill in `best` and `bounds`. Every period gets a bound, however little the effort.

        A search that drags on asks `gives_way` if another would do better. If so it returns False.
        """
        problem, count = self._problem, self._problem.shape[0]
        gives_way, finished = functools.cache(gives_way), True
        size = max(_ROOTS // (len(self.pieces.unit) + self._overhead), 1)
        for first in range(0, count, size):
            periods = np.arange(first, min(first + size, count))
            near = self.best.power[periods, : 0 if problem.grid.b is None else None]
            roots = Nodes.roots(
                self.pieces, periods, problem.low[periods], problem.high[periods], near
            )
            part = effort.part(len(periods) / (count - first))
            waiting = self._expand(roots, part)
            for done in itertools.count():
                if not len(waiting) or part.exhausted:
                    break
                if done >= _PATIENCE + len(periods) and gives_way():
                    finished = False
                    break
                waiting = self._advance(waiting, part)
            self._close(waiting.period, waiting.bound)
        cost = self.best.cost
        self.bounds = np.where(self.bounds >= cost - self.pieces.noise, cost, self.bounds)
        return finished

    def _close(self, period: Index, bound: Array) -> None:
        np.minimum.at(self.bounds, period, bound)

    def _cutoff(self, period: Index) -> Array:
        """The bound at which a node holds nothing worth finding."""
        cost = self.best.cost[period]
        cutoff: Array = cost - (
            0.9 * self._gap * np.abs(cost.clip(None, 1e100)) + self.pieces.noise
        )
        return cutoff

    def _advance(self, waiting: Nodes, effort: Effort) -> Nodes:
        """Expand the nodes whose bounds are furthest from their period's best cost."""
        total = len(waiting.piece) + self._overhead * len(waiting)
        if total <= _ROUND and len(waiting) <= effort.nodes:
            return self._expand(waiting, effort)
        lag = waiting.bound - np.nan_to_num(self._cutoff(waiting.period), posinf=0)
        order = lag.argsort(kind="stable")
        before, stored = np.empty((2, len(order)))
        sizes = waiting.sizes[order]
        stored[order] = sizes.cumsum() - sizes
        before[order] = stored[order] + self._overhead * np.arange(len(order))
        alive = (waiting.bound < self._cutoff(waiting.period)) & (stored < _MEMORY)
        now = alive & (before < max(_ROUND, len(waiting.piece) // 16))
        now[order[int(min(effort.nodes + 0.999, len(order))) :]] = False
        self._close(waiting.period[~alive], waiting.bound[~alive])
        rest = waiting.take(alive & ~now)
        return rest + self._expand(waiting.take(now), effort) if now.any() else rest

    def _expand(self, nodes: Nodes, effort: Effort) -> Nodes:
        """Bound the nodes, look in them for dispatches, and return the children of the rest."""
        problem, period, pieces = self._problem, nodes.period, self.pieces
        cells, demand = Cells(pieces, nodes), problem.demand[period]
        balance = tangents.linearize(problem, cells, demand, nodes.near)
        cutoff = self._cutoff(period)
        relaxed = dual.relax(cells, balance, nodes.price, cutoff, min(self._gap, 1e-9) / 100)
        size = len(nodes.piece) + self._overhead * len(nodes)
        effort.spend(2e-8 * (size + 3000) * (relaxed.steps + 12), len(nodes))
        bound = np.maximum(nodes.bound, relaxed.bound)
        if (bound >= cutoff).all():
            self._close(period, bound)
            return nodes.take(bound < cutoff)
        near, split = self._explore(period, cells, balance, relaxed, (bound < cutoff).nonzero()[0])
        useful = split.useful & (bound < self._cutoff(period))
        self._close(period[~useful], bound[~useful])
        if not useful.any():
            return nodes.take(useful)
        return branch(
            attrs.evolve(nodes, bound=bound, price=relaxed.price, near=near),
            cells,
            relaxed.response,
            np.minimum(self.best.cost[period], 1e100) + pieces.noise - relaxed.bound,
            attrs.evolve(split, useful=useful),
            self.twins,
        )

    def _explore(
        self,
        period: Index,
        cells: Cells,
        balance: dual.Balance,
        relaxed: dual.Relaxation,
        live: Index,
    ) -> tuple[Array, Split]:
        """Offer dispatches from the live nodes. Return where to take tangents, and to branch."""
        problem, demand = self._problem, self._problem.demand[period]
        power, unit, between = dual.fill(cells, balance, relaxed)
        split = Split(unit, power[np.arange(len(unit)), unit], between)
        # The unit in between is also tried at both of its responses.
        tried = np.array([power[live]] * 3)
        tried[1:, np.arange(len(live)), unit[live]] = relaxed.powers[:, live, unit[live]]
        if balance.weights is None:
            self.best.offer(np.tile(period[live], 3), np.concatenate(tried))
            return power[:, :0], split
        near = power.copy()
        near[live] = tangents.polish(problem, cells, relaxed, balance.weights, power, demand, live)
        costs = self.best.offer(np.tile(period[live], 4), np.concatenate([*tried, near[live]]))
        # A unit that is barely off its hull is not what holds the bound down: the plane is.
        stray = np.abs(relaxed.price * (problem.grid.supply(power) - demand))[live]
        between[live] &= costs[: len(live)] - relaxed.cost[live] > 0.01 * stray + self.pieces.noise
        return near, or_halve(problem, cells, split)
