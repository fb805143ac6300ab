"""The best dispatch that is known for each period, taken on its own."""

import numpy as np

from edframe import Array, DispatchProblem, Index


class Incumbents:
    """`power`, (periods, units), and its `cost` in $/h, which is infinite where none is known."""

    def __init__(self, problem: DispatchProblem, known: list[Array]) -> None:
        self._problem = problem
        self.power = (problem.low + problem.high) / 2
        self.cost = np.full(problem.shape[0], np.inf)
        for schedule in known:
            cost = problem.curves.cost(schedule).sum(axis=1)
            np.copyto(self.power, schedule, where=(cost < self.cost)[:, None])
            np.minimum(self.cost, cost, out=self.cost)

    def offer(self, period: Index, power: Array) -> Array:
        """Try outputs, (count, units), with each unit in turn making up the imbalance.

        Return what they cost as they are, or infinity where one is in a zone.
        """
        problem = self._problem
        need = problem.demand[period] - problem.grid.supply(power)
        step = problem.grid.step(power, np.where(np.abs(need) > problem.slack, need, 0))
        wanted = power + step
        moved = np.fmin(np.fmax(wanted, problem.low[period]), problem.high[period])
        both = np.array([power, moved])
        costs = problem.curves.cost(both)
        able = np.abs(moved - wanted) <= problem.slack
        given: Array = np.add.reduce(costs[0], axis=1)
        total = given
        if problem.bands.zoned.size:
            barred = problem.bands.depth(both) > 0
            others = barred[0].sum(axis=1)
            able &= ~barred[1] & (others[:, None] == barred[0])
            given = np.where(others, np.inf, total)
        change = np.where(able, costs[1] - costs[0], np.inf)
        unit = change.argmin(axis=1)
        total = total + change[np.arange(len(unit)), unit]
        # A gain within rounding would only trade a clean dispatch for a smudged one.
        rows = (total + 1e-14 * np.abs(costs[0]).sum(axis=1) < self.cost[period]).nonzero()[0]
        if rows.size:
            rows = rows[total[rows].argsort(kind="stable")]
            periods, first = np.unique(period[rows], return_index=True)
            rows = rows[first]
            self.cost[periods], self.power[periods] = total[rows], power[rows]
            self.power[periods, unit[rows]] = moved[rows, unit[rows]]
        return given
