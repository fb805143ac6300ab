"""Moves from a feasible schedule that keep to any constraint, for post-optimizers."""

import numpy as np

from edframe.engine.context import Context
from edframe.model.arrays import Array, Index, Mask
from edframe.model.dispatch import DispatchProblem
from edframe.model.margins.sliding import Slide

_SLIDES_PER_STEP = 12
_PROGRESS = 1e-11
"""The share of the cost that a slide must save for another of its size."""


class Neighbourhood:
    """Judges moves by the constraints of a problem, and finds those that follow a binding limit.

    The caller keeps the balance, the zones and `problem.window`. A limit that a schedule misses
    by a rounding may stay missed by that much. Without constraints, every move is allowed.

    Attributes:
        separate: whether moves in different periods seem not to affect each other.
        blocked: whether a constraint has refused any move so far, or may add to its cost.
    """

    def __init__(self, problem: DispatchProblem, context: Context) -> None:
        self._problem, self._context = problem, context
        self._costly = self.blocked = any(each.defines("cost") for each in problem.constraints)
        self.separate = problem.shape[0] == 1 or not (
            self._costly
            or any(each.defines("narrow") for each in problem.constraints)
            or (problem.limit_periods < 0).any()
        )

    def cost(self, power: Array, units: Index, periods: Index) -> Array:
        """Each output's cost in $/h, with what the constraints' rows charge for it, as a tariff.

        The three arrays broadcast against each other.
        """
        problem = self._problem
        cost = problem.curves.cost(power, units)
        if self._costly:
            rows = problem.rows
            cost = cost + rows.cost[rows.power[periods, units]] * power / problem.hours
            for curves, columns in rows.curves:
                if (prices := rows.cost[columns[periods, units]]).any():
                    cost += prices * curves.cost(power, units) / problem.hours
        return cost

    def savings(self, schedule: Array, periods: Index, trials: Array) -> Array:
        """The $/h that each trial saves in all, or -inf if it breaks a constraint.

        `trials`, (count, periods, units), has new outputs for the given periods. Each period's are
        judged as if the other periods stayed put, so the result has the shape (count, periods).
        """
        if not self.separate and len(periods) > 1:
            each = range(len(periods))
            return np.hstack([self.savings(schedule, periods[[k]], trials[:, [k]]) for k in each])
        problem = self._problem
        power = np.repeat(schedule[None], len(trials) + 1, axis=0)
        power[1:, periods] = trials
        self._spend(len(trials))
        costs = problem.curves.cost(power[:, periods]).sum(axis=2)
        if self._costly:
            costs += problem.added_cost(power)[:, None] / problem.hours
        excess = problem.excess(power)
        trial, limit = np.nonzero(excess[1:] > np.maximum(excess[0], problem.slack))
        broken = np.zeros((len(trials), problem.shape[0]), bool)
        broken[trial, problem.limit_periods[limit] if len(periods) > 1 else periods[0]] = True
        self.blocked |= bool(trial.size)
        return np.where(broken[:, periods], -np.inf, costs[0] - costs[1:])

    def apply(self, schedule: Array, periods: Index, outputs: Array, least: float = 0) -> Mask:
        """Give periods their new outputs, in place, and say which took them.

        They must keep the constraints together, and save over `least` $. If they don't, each half
        is tried in turn.
        """
        problem = self._problem
        if not (problem.constraints and periods.size) or self._gains(
            schedule, periods, outputs, least
        ):
            schedule[periods] = outputs
            return np.ones(len(periods), bool)
        if len(periods) < 2 or not self._context.seconds_left:
            return np.zeros(len(periods), bool)
        taken = np.zeros(len(periods), bool)
        if self.separate:
            good = self.savings(schedule, periods, outputs[None])[0] * problem.hours > least
            if not good.all():
                taken[good] = self.apply(schedule, periods[good], outputs[good], least)
                return taken
        for half in np.array_split(np.arange(len(periods)), 2):
            taken[half] = self.apply(schedule, periods[half], outputs[half], least)
        return taken

    def slide(self, schedule: Array, least_step: float) -> None:
        """Move all outputs in all periods at once, in place, by ever smaller steps in MW."""
        problem, every = self._problem, np.arange(len(schedule))
        step = max(float((problem.high - problem.low).max()) / 4, least_step)

        def holds(trial: Array) -> bool:
            misses = np.abs(problem.grid.supply(np.array([schedule, trial])) - problem.demand)
            ramps = problem.ties[: len(problem.ties) - len(problem.constraints)]
            before, after = problem.excess(np.array([schedule, trial]), ramps)
            return bool(
                (misses[1] <= np.maximum(misses[0], problem.slack)).all()
                and (after <= np.maximum(before, problem.slack)).all()
                and self._holds(schedule, trial)
            )

        while step > least_step / 4:
            for _ in range(_SLIDES_PER_STEP):
                if not (seconds := self._context.seconds_left):
                    return
                trial = Slide(problem, schedule, step).solve(holds, seconds)
                if trial is None or (saving := self._saving(schedule, trial, every)) <= 0:
                    break
                schedule[:] = trial
                if saving < _PROGRESS * np.abs(problem.curves.cost(schedule)).sum():
                    break
            step /= 4

    def _gains(self, schedule: Array, periods: Index, outputs: Array, least: float) -> bool:
        trial = schedule.copy()
        trial[periods] = outputs
        return self._holds(schedule, trial) and self._saving(schedule, trial, periods) > least

    def _holds(self, schedule: Array, trial: Array) -> bool:
        self._spend(1)
        before, after = self._problem.excess(np.array([schedule, trial]))
        holds = bool((after <= np.maximum(before, self._problem.slack)).all())
        self.blocked |= not holds
        return holds

    def _saving(self, schedule: Array, trial: Array, periods: Index) -> float:
        problem, both = self._problem, np.array([schedule, trial])
        before, after = problem.curves.cost(both[:, periods])
        added = problem.added_cost(both)
        return float(problem.hours * (before - after).sum() + added[0] - added[1])

    def _spend(self, count: int) -> None:
        self._context.spend(min(count, self._context.remaining))
