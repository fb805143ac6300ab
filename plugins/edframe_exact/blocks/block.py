"""Periods that rows tie together, with the best that is known of them from above and below."""

import functools
from typing import TYPE_CHECKING

import numpy as np

from edframe import TOLERANCE, Array, DispatchProblem, Index, Rows

if TYPE_CHECKING:
    from edframe.model.curves.pieces import Pieces


class Block:
    """The best `schedule` so far, (periods, units), its `cost` and a `bound`, both in $.

    Attributes:
        rows: those of the ramps and the constraints on these periods, without the balance.
        pieces: of the cost curves, and then of the curves that the rows use.
        whole: whether the periods are all that the problem has.
        near: the latest guess at the optimum, which need not be feasible.
        prices: the periods' marginal costs, where the schedule is a convex program's optimum.
        duals: likewise the $ that one more unit of each of the rows' limits would cost.
        two_sided: for each of the pieces' curves, whether a row could gain from a higher value.
        noise: the $ by which rounding alone can part the cost from the bound.
        undercut: whether the schedule costs less than any that is feasible to the last digit.
    """

    def __init__(
        self,
        problem: DispatchProblem,
        pieces: "Pieces",
        periods: Index,
        rows: Rows,
        near: Array,
        gap: float,
    ) -> None:
        self.problem, self.pieces, self.periods, self.rows = problem, pieces, periods, rows
        self.near, self.gap, self.whole = near, gap, len(periods) == problem.shape[0]
        self.low, self.high = problem.low[periods], problem.high[periods]
        self.noise = pieces.noise * problem.hours * len(periods)
        self.schedule: Array | None = None
        self.prices: Array | None = None
        self.duals: Array | None = None
        self.two_sided = [False, *(rows.pushed_up(own) for _, own in rows.curves)]
        self.cost, self.bound, self.undercut = np.inf, -np.inf, False

    @functools.cached_property
    def dearest(self) -> float:
        """No schedule costs more. So a bound above it shows that a region holds none."""
        rows, sizes = self.rows, self.pieces.sizes
        reach = np.maximum(np.abs(rows.least), np.abs(rows.most))
        for (_, columns), size in zip(rows.curves, sizes[1:], strict=True):
            reach[columns] = size
        charged = np.flatnonzero(rows.cost)
        fuel = sizes[0] * self.problem.hours * len(self.periods)
        return 1 + 2 * float(fuel + np.abs(rows.cost[charged]) @ reach[charged])

    @property
    def cutoff(self) -> float:
        """The bound at which a part of the search holds nothing worth finding."""
        # A little of the gap is kept back for rounding, and more where blocks are added up.
        gap = max(0.7 * self.gap, (self.gap - 1e-6) * self.whole)
        return self.cost - gap * min(abs(self.cost), 1e100) - self.noise

    @property
    def closed(self) -> bool:
        """Whether the bound proves the schedule, or that there is none."""
        return self.bound >= self.cutoff

    def keep(
        self, schedule: Array, cost: float, prices: Array | None = None, duals: Array | None = None
    ) -> None:
        """Keep a schedule that meets the rows, if it is the best. In a tie, prices decide."""
        tie = min(1e-11, self.gap / 100) * min(abs(cost), 1e100)
        if cost <= self.cost + tie * ((prices is not None) - (self.prices is not None)):
            self.schedule, self.cost, self.prices, self.duals = schedule, cost, prices, duals

    def offer(
        self,
        schedule: Array,
        rng: np.random.Generator,
        prices: Array | None = None,
        duals: Array | None = None,
    ) -> None:
        """Balance a schedule of all the periods, and keep it if it is feasible and the best."""
        problem = self.problem
        if not self.whole:
            return
        point = schedule.reshape(1, -1)
        # Under constraints a repair is dear, and the programs find better schedules than it does.
        if not problem.constraints:
            point = problem.restore(point, rng)
        if problem.violation(point)[0] <= TOLERANCE / 10:
            restored = point.reshape(schedule.shape)
            unmoved = np.abs(restored - schedule).max() < 1e-3
            cost = problem.hours * problem.curves.cost(restored).sum()
            cost += problem.added_cost(restored[None])[0]
            self.keep(restored, float(cost), *(prices, duals) * bool(unmoved))

    def imbalance(self, schedule: Array) -> Array:
        """MW by which each period's supply misses its demand."""
        return np.abs(self.problem.grid.supply(schedule) - self.problem.demand[self.periods])

    def raise_bound(self, bound: float) -> None:
        """Take in a bound, unless rounding has lifted it above a feasible cost."""
        if bound <= self.cost + 1e-8 * abs(self.cost) + self.noise:
            self.bound = max(self.bound, bound)
        else:
            self.undercut = True
