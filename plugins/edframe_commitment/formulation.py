"""Commitment as linear rows in three variables for each unit and period: on, start and stop.

The rows are those that Knueven, Ostrowski and Watson find tightest, in "On mixed-integer
programming formulations for the unit commitment problem", INFORMS Journal on Computing 32 (2020).
"On" is a curve of the output, so a proof makes it whole, and starts and stops follow.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from edframe import Array, Index, Mask, Rows
from edframe_commitment.plan import Plan

_Term = tuple[Index, ArrayLike]


class Formulation:
    """Columns of the shape (periods, switched units), and the rows that tie them."""

    def __init__(self, plan: Plan, rows: Rows, on: Index) -> None:
        self._plan, self._rows = plan, rows
        self._period = np.arange(len(plan.most))[:, None]
        self.on, self.power = on[:, plan.columns], rows.power[:, plan.columns]
        self.start = rows.variables(self.on.shape, 0, ~plan.held_off)
        self.stop = rows.variables(self.on.shape, 0, ~plan.held_on)
        self.was_on = self._earlier(self.on, plan.was_on.astype(float))
        self._raised: list[_Term] = [(self.power, 1.0)]
        if plan.reserve.any():
            span = np.minimum(plan.most - plan.least, plan.reserve_max).clip(0)
            self.spare = rows.variables(self.on.shape, 0, span)
            self._raised.append((self.spare, 1.0))

    def _earlier(self, columns: Index, first: Array) -> Index:
        return np.vstack([self._rows.variables(first.shape, first, first), columns[:-1]])

    def _add(
        self, where: Mask | bool, terms: list[_Term], lower: float = -np.inf, upper: float = 0.0
    ) -> None:
        """Add a row for each cell that is marked."""
        where = np.broadcast_to(where, self.on.shape)
        columns = np.stack([own[where] for own, _ in terms], axis=-1)
        weights = np.stack([np.broadcast_to(w, where.shape)[where] for _, w in terms], axis=-1)
        self._rows.add(columns, weights, lower=lower, upper=upper)

    def _lags(self, counts: Index) -> range:
        return range(min(counts.max(initial=0), len(self.on)))

    def states(self) -> None:
        """Starts and stops follow who is on, and keep the minimum times (Rajan and Takriti)."""
        plan, on = self._plan, self.on
        self._add(True, [(on, 1), (self.was_on, -1), (self.start, -1), (self.stop, 1)], lower=0)
        self._add(plan.held_on, [(on, 1)], lower=1, upper=np.inf)
        self._add(plan.held_off, [(on, 1)])
        run = np.minimum(plan.up, plan.since_outage)
        starts = [(np.roll(self.start, lag, axis=0), lag < run) for lag in self._lags(run)]
        self._add(~plan.outage, [*starts, (on, -1)])
        rest = np.minimum(plan.down, self._period + 1)
        stops = [(np.roll(self.stop, lag, axis=0), lag < rest) for lag in self._lags(rest)]
        self._add(True, [*stops, (on, 1)], upper=1)

    def limits(self) -> None:
        """Outputs climb from a start, and come down to a stop (Gentile; Pan and Guan)."""
        plan, most, up = self._plan, self._plan.most, self._plan.up
        capacity: list[_Term] = [*self._raised, (self.on, -most)]
        after_start = (most - plan.start_most).clip(0)
        next_stop, before_stop = self._before_stop(0, plan.stop_room)
        # A run of one period has both a start and a stop, so it needs a row for each.
        brief = up == 1
        run = np.minimum((up - 1).clip(1), plan.since_outage)
        climb = [
            (
                np.roll(self.start, lag, axis=0),
                (after_start - _steps(lag, plan.rise)).clip(0) * (lag < run),
            )
            for lag in self._lags(run)
        ]
        rest = (before_stop - brief * after_start).clip(0)
        binding = (after_start + before_stop > 0) | plan.reserve.any()
        self._add(binding, [*capacity, *climb, (next_stop, rest)])
        both = [(self.start, (after_start - before_stop).clip(0)), (next_stop, before_stop)]
        self._add(brief & (after_start > 0) & (before_stop > 0), [*capacity, *both])
        descent = []
        for lag in self._lags(up * np.isfinite(plan.stop_most)):
            stop, cut = self._before_stop(lag, plan.stop_most + _steps(lag, plan.fall))
            descent.append((stop, cut * (lag < up)))
        deeper = sum((cut for _, cut in descent), np.zeros(most.shape)) > before_stop
        self._add(deeper, [(self.power, 1), (self.on, -most), *descent])

    def _before_stop(self, lag: int, limit: Array) -> tuple[Index, Array]:
        """The stop that comes `lag` periods after the next, and the MW that it takes off."""
        plan = self._plan
        chosen = ~np.roll(plan.outage, -lag - 1, axis=0) & (self._period + lag + 1 < len(self.on))
        return np.roll(self.stop, -lag - 1, axis=0), (plan.most - limit).clip(0) * chosen

    def ramps(self) -> None:
        """Ramps hold between two running periods (Damci-Kurt and others)."""
        plan = self._plan
        previous = np.nan_to_num(plan.previous)
        before = self._earlier(self.power, previous)
        known = ~plan.outage & ((self._period > 0) | (plan.was_on & ~np.isnan(plan.previous)))
        lowest = np.where(self._period > 0, plan.least, previous)
        highest = np.vstack([previous, plan.most[:-1]])
        rise, fall = plan.rise.clip(max=1e30), plan.fall.clip(max=1e30)
        first, last = np.minimum(plan.start_most, plan.most), np.minimum(plan.stop_most, highest)
        rising: list[_Term] = [
            (before, -1),
            (self.on, -rise),
            (self.start, rise - first),
            (self.stop, lowest),
        ]
        self._add(known & (plan.most - lowest > rise), [*self._raised, *rising])
        falling = [(self.was_on, -fall), (self.stop, fall - last), (self.start, plan.least)]
        self._add(known & (highest - plan.least > fall), [(before, 1), (self.power, -1), *falling])

    def reserve(self) -> Index:
        """The row of each period's reserve."""
        plan = self._plan
        capped = plan.reserve_max < plan.most - plan.least
        self._add(capped, [(self.spare, 1), (self.on, -plan.reserve_max)])
        return self._rows.add(self.spare, lower=plan.reserve)

    def cover(self, demand: Array) -> None:
        """The units that are on, with the other columns, must cover the demand and the reserve."""
        plan, columns = self._plan, self._rows.power.copy()
        weights = np.ones(columns.shape)
        columns[:, plan.columns], weights[:, plan.columns] = self.on, plan.most
        self._rows.hint(columns, weights, demand + plan.reserve)

    def charges(self, start_cost: Callable[[Array], Array]) -> None:
        """Match each start with the stop before it, or else charge for the longest rest.

        `start_cost` prices a start in each period from the hours off, (periods, units).
        """
        plan, rows, shape = self._plan, self._rows, self.on.shape
        rows.charge(self.stop, plan.stop_cost)
        # An unmatched start follows a rest that began before the first period, if there is one.
        longest = plan.hours * self._period + np.where(plan.was_on, 0, plan.age)
        coldest = start_cost(longest)
        hottest = np.minimum(start_cost(np.broadcast_to(plan.hours * plan.down, shape)), coldest)
        rows.charge(self.start, hottest)
        cools = hottest < coldest
        if not cools.any():
            return
        unmatched = rows.variables(int(cools.sum()), 0, 1)
        rows.charge(unmatched, (coldest - hottest)[cools])
        into, out_of = np.full((2, *shape), -1)
        pair = np.stack([unmatched, self.start[cools]], axis=-1)
        into[cools] = rows.add(pair, [1, -1], lower=0, upper=0)
        cooling = cools.any(axis=0)
        out_of[:, cooling] = rows.add(self.stop[:, cooling, None], -1, upper=0)
        for rest in self._lags((plan.periods(plan.cooling[-1]) + 1) * cooling):
            cost = start_cost(np.full(shape, rest * plan.hours))
            period, unit = np.nonzero(
                (cost < coldest) & (plan.down <= rest) & (rest <= self._period)
            )
            matches = rows.variables(len(period), 0, 1)
            rows.charge(matches, (cost - hottest)[period, unit])
            rows.include(np.array([into[period, unit], out_of[period - rest, unit]]), matches)


def _steps(count: int, ramp: Array) -> Array:
    """The MW that so many periods of ramping cover. A ramp may be infinite."""
    return count * ramp if count else np.zeros_like(ramp)
