"""Reschedule a few units over many periods at once, as a shortest path through their states.

At an optimum of rippled curves, all units but one sit on corners or a whole ramp away from one.
The states of a period are such combinations, with one unit making up the balance.
"""

import numpy as np

from edframe import Array, DispatchProblem, Index
from edframe_exact.effort import Effort
from edframe_exact.ramps.reach import first_within

_PERIODS = 48
_STATES = 6000
_BEAM = 1024
_OPTIONS = 40
_NEAR = 1e-10
"""MW by which rounding may pass a ramp limit."""


class Paths:
    """Draws units and periods at random, and finds the best path for them."""

    def __init__(self, problem: DispatchProblem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self._movable = np.flatnonzero((problem.high > problem.low).any(axis=0))
        curves, bands = problem.curves, problem.bands
        owner, corners = curves.corners()
        self._owner = np.concatenate([owner, bands.unit, bands.unit])
        self._corners = np.concatenate([corners, bands.low, bands.high])
        # Where a step's limit changes from period to period, the tightest serves for all.
        self._fall, self._rise = problem.fall.min(axis=0), problem.rise.min(axis=0)

    def improve(self, schedule: Array, effort: Effort) -> Array:
        """Return a feasible schedule that costs no more."""
        rng = self._rng
        most = min(len(self._movable), 6)
        if most < 2:
            return schedule
        units = rng.permutation(self._movable)[: rng.integers(min(3, most), most + 1)]
        first = int(rng.integers(-_PERIODS + 1, len(schedule)))
        first = max(min(first, len(schedule) - _PERIODS), 0)
        periods = np.arange(first, min(first + _PERIODS, len(schedule)))
        count = min(int((_STATES / len(units)) ** (1 / (len(units) - 1))), _OPTIONS)
        options = np.array([self._options(schedule, periods, unit, count) for unit in units])
        fall, rise = self._fall[units] + _NEAR, self._rise[units] + _NEAR
        way = rng.choice([1, -1])
        if way < 0:
            periods, options, fall, rise = periods[::-1], options[:, ::-1], rise, fall
        combinations = _combinations(len(units), options.shape[2])
        layers: list[tuple[Array, Index]] = []
        values = np.zeros(1)
        for step, period in enumerate(periods.tolist()):
            states, costs = self._states(schedule, period, units, options[:, step], combinations)
            if layers:
                before = first_within(layers[-1][0][None], states[None], fall, rise)
            else:
                before = self._joins(schedule, period - way, units, states, fall, rise) - 1
            if step == len(periods) - 1:
                before[self._joins(schedule, period + way, units, states, rise, fall) == 0] = -1
            totals = np.where(before < 0, np.inf, values[before] + costs)
            if totals[0] == np.inf:
                return schedule
            # The present state comes first and is never dropped, so a path always remains.
            values, kept = np.unique(totals, return_index=True)
            kept = kept[: min(_BEAM - 1, values.searchsorted(np.inf))]
            kept = (
                kept
                if 0 in kept
                else np.insert(kept, values[: len(kept)].searchsorted(totals[0]), 0)
            )
            values = totals[kept]
            layers.append((states[:, kept], before[kept]))
            effort.spend(4e-4 + 1e-7 * states.size)
        schedule, state = schedule.copy(), 0
        for period, (states, before) in zip(periods[::-1], layers[::-1], strict=True):
            schedule[period, units], state = states[:, state], before[state]
        return schedule

    def _joins(
        self, schedule: Array, period: int, units: Index, states: Array, fall: Array, rise: Array
    ) -> Index:
        """1 for each state that the schedule's `period` can reach, or that has none beside it."""
        if not 0 <= period < len(schedule):
            return np.ones(states.shape[1], np.intp)
        return first_within(schedule[None, period, units, None], states[None], fall, rise) + 1

    def _options(self, schedule: Array, periods: Index, unit: int, count: int) -> Array:
        """A unit's outputs to try, (periods, count), the present one first; NaN pads the rest."""
        problem, rng = self._problem, self._rng
        up, down = self._rise[unit], self._fall[unit]
        own = schedule[:, unit]
        now, low, high = own[periods], problem.low[periods, unit], problem.high[periods, unit]
        corners = rng.permutation(np.unique(self._corners[self._owner == unit]))[:_OPTIONS]
        last, following = own.take([periods - 1, periods + 1], mode="clip")
        reach = min(up, down, high.max() - low.min()) + _NEAR
        steps = np.unique([up, -up, down, -down])
        nudges = reach * rng.uniform(-1, 1, 2) * 10 ** rng.uniform(-2, 0)
        groups: list[tuple[Array, float]] = [  # Outputs, and the worst rank that chance gives.
            (corners[:, None], 1.0),
            (np.array([low, high]), 2.0),
            (np.array([last + up, last - down, following - up, following + down]), 2.0),
            ((corners + steps[:, None]).reshape(-1, 1), 4.0),
            ((corners + 2 * steps[:, None]).reshape(-1, 1), 12.0),
            (now + nudges[:, None], 6.0),
        ]
        power = np.vstack([np.broadcast_to(group, (len(group), len(now))) for group, _ in groups])
        rank = np.concatenate([rng.uniform(0, worst, len(group)) for group, worst in groups])
        allowed = (low <= power) & (power <= high) & (np.abs(power - now) > _NEAR)
        power = np.where(allowed, power, now)
        allowed &= problem.bands.depth(power, np.array(unit)) <= 0
        rank = np.where(allowed, rank[:, None] + 0.3 * np.abs(power - now) / reach, np.inf)
        order = np.lexsort((rank, power), axis=0)
        power, rank = np.take_along_axis(power, order, 0), np.take_along_axis(rank, order, 0)
        rank[1:][power[1:] == power[:-1]] = np.inf
        power = np.where(rank < np.inf, power, np.nan)
        best = np.take_along_axis(power, rank.argsort(axis=0)[: count - 1], 0)
        return np.vstack([now, best, np.full((count - 1 - len(best), len(now)), np.nan)]).T

    def _states(
        self,
        schedule: Array,
        period: int,
        units: Index,
        options: Array,
        combinations: tuple[Index, Index],
    ) -> tuple[Array, Array]:
        """Return a period's balanced states, (units, count), and their costs; the present first."""
        problem, grid, (choice, slack) = self._problem, self._problem.grid, combinations
        now = options[:, :1]
        move = (options - now).take(choice)
        if grid.b is None:
            step = -move.sum(axis=0)
        else:
            b, delivery = grid.b[np.ix_(units, units)], grid.delivery(schedule[period])[units, None]
            pull = b @ move
            need = ((pull - delivery) * move).sum(axis=0)
            slope = (delivery - 2 * pull)[slack, np.arange(len(slack))]
            step = grid.root(need, slope, b.diagonal()[slack])
            step[0] = 0
        power, unit = now[slack, 0] + step, units[slack]
        valid = (
            (problem.low[period, unit] <= power) & (power <= problem.high[period, unit])
        ).nonzero()[0]
        if problem.bands.zoned.size:
            valid = valid[problem.bands.depth(power[valid], unit[valid]) <= 0]
        choice, absorbing = choice.take(valid, axis=1), (slack[valid], np.arange(len(valid)))
        states = options.take(choice)
        costs = problem.curves.cost(np.where(np.isnan(options), now, options), units[:, None]).take(
            choice
        )
        states[absorbing], costs[absorbing] = (
            power[valid],
            problem.curves.cost(power[valid], unit[valid]),
        )
        return states, costs.sum(axis=0)


def _combinations(units: int, options: int) -> tuple[Index, Index]:
    """Return every choice of options, as flat places (units, count), and its balancing unit."""
    others = np.indices((options,) * (units - 1)).reshape(units - 1, -1)
    choice = np.hstack([np.insert(others, slack, 0, axis=0) for slack in range(units)])
    return choice + options * np.arange(units)[:, None], np.arange(units).repeat(others.shape[1])
