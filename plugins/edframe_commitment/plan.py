"""What the units that may stop have to keep to, as arrays."""

from itertools import pairwise
from typing import Any

import attrs
import numpy as np

from edframe import Array, DispatchProblem, Index, InputError, Mask, Unit

_HAIR = 1e-3
"""Periods. Times that are this close are the same, since five minutes have no exact decimal."""
_LONG = 1e9
"""Hours."""


@attrs.frozen(kw_only=True, eq=False)
class Plan:
    """Arrays with a value for each switched unit, or with one for each period and unit.

    Attributes:
        columns: the units' places in a period's outputs.
        hours: the length of a period.
        least, most: the running range in MW; `most` is by period, and 0 in an `outage`.
        was_on, age, previous: the state before the first period, the hours for which it has
            lasted, and the output then, which is NaN if it is not known.
        min_up, min_down: hours.
        must_run: by period.
        rise, fall: MW from one running period to the next.
        start_most, stop_most: MW just after a start, and just before a stop.
        stop_room: the most that output and reserve may add up to just before a stop.
        cooling, start_costs: a start costs `start_costs[k]` after more than `cooling[k]` hours off.
            Both have the shape (steps, units).
        reserve, reserve_max: the MW wanted within the ramps in each period, and each unit's cap.
    """

    columns: Index
    hours: float
    least: Array
    most: Array
    outage: Mask
    was_on: Mask
    age: Array
    previous: Array
    min_up: Array
    min_down: Array
    must_run: Mask
    rise: Array
    fall: Array
    start_most: Array
    stop_most: Array
    stop_room: Array
    cooling: Array
    start_costs: Array
    stop_cost: Array
    reserve: Array
    reserve_max: Array

    @classmethod
    def of(cls, problem: DispatchProblem, reserve: Array) -> "Plan":
        """Gather the fields of a problem's switched units, and check them."""
        columns, curves = np.flatnonzero(problem.switched), problem.curves
        units = [problem.units[column] for column in columns]

        def field(name: str, default: float = np.nan) -> Array:
            values = np.array([getattr(unit, name) for unit in units], dtype=float)
            return np.where(np.isnan(values), default, values)

        lowest = np.where(curves.off, np.inf, curves.p_min)
        outage = ((problem.low == 0) & (problem.high == 0))[:, columns]
        state = np.array([_initial_hours(unit) for unit in units], dtype=float)
        cooling, start_costs = _padded([_start_steps(unit) for unit in units])
        plan = cls(
            columns=columns,
            hours=problem.hours,
            least=np.minimum.reduceat(lowest, curves.first[:-1])[columns],
            most=np.where(outage, 0, problem.available[:, columns]),
            outage=outage,
            was_on=state > 0,
            age=np.abs(state),
            previous=np.where(state > 0, field("p_previous"), 0),
            min_up=field("min_up"),
            min_down=field("min_down"),
            must_run=(field("must_run") > 0) & ~outage,
            rise=problem.ramp_up[columns],
            fall=problem.ramp_down[columns],
            start_most=field("start_ramp", np.inf),
            stop_most=field("stop_ramp", np.inf),
            stop_room=field("stop_ramp", np.inf),
            cooling=cooling,
            start_costs=start_costs,
            stop_cost=field("stop_cost"),
            reserve=reserve,
            reserve_max=field("reserve_max", np.inf),
        )
        return attrs.evolve(plan, must_run=plan.must_run & ~plan._resting())

    def periods(self, hours: Array) -> Index:
        """The whole periods that it takes for so many hours to pass."""
        return np.ceil(hours / self.hours - _HAIR).clip(0, _LONG).astype(np.intp)

    @property
    def up(self) -> Index:
        """The least periods of a run."""
        return self.periods(self.min_up).clip(1)

    @property
    def down(self) -> Index:
        """The least periods of a rest."""
        return self.periods(self.min_down).clip(1)

    @property
    def since_outage(self) -> Index:
        """The periods that have passed since the last outage, or else since the beginning."""
        period = np.arange(len(self.outage))[:, None]
        return period - np.maximum.accumulate(np.where(self.outage, period, -1))

    @property
    def held_off(self) -> Mask:
        """Where a unit is off, whatever the others do."""
        owed = self.periods(self.min_down - self.age) * ~self.was_on
        return self.outage | (np.arange(len(self.outage))[:, None] < owed)

    @property
    def held_on(self) -> Mask:
        """Where a unit is on, whatever the others do. An outage ends what it owes from before."""
        period = np.arange(len(self.outage))[:, None]
        owed = np.maximum(self.periods(self.min_up - self.age), self.previous > self.stop_most)
        return self.must_run | (self.was_on & (period < owed) & (self.since_outage > period))

    def start_cost(self, hours_off: Array) -> Array:
        """The $ for a start after so many hours off, (..., units)."""
        cost = np.zeros(np.shape(hours_off))
        for cooling, price in zip(self.cooling, self.start_costs, strict=True):
            cost = np.where(hours_off > cooling + _HAIR * self.hours, price, cost)
        return cost

    def _resting(self) -> Mask:
        """Where a unit that runs whenever it can is kept off by its `min_down`."""
        resting, down = self.held_off, self.down
        for unit in np.flatnonzero(self.must_run.any(axis=0)):
            for period in np.flatnonzero(self.outage[:, unit]):
                if not resting[period - 1, unit] if period else self.was_on[unit]:
                    resting[period : period + down[unit], unit] = True
        return resting


def _initial_hours(unit: Unit) -> float:
    """The hours that a unit has been on before the first period; negative for off."""
    stood = unit.p_previous == 0 and unit.p_min > 0
    if unit.hours_on is None:
        return -_LONG if stood else _LONG
    if stood if unit.hours_on > 0 else unit.p_previous:
        state = "on" if unit.hours_on > 0 else "off"
        raise InputError(
            f"unit {unit.name} was {state} by its hours_on of {unit.hours_on:g}, "
            f"but its p_previous is {unit.p_previous:g} MW"
        )
    return unit.hours_on or -_LONG


def _start_steps(unit: Unit) -> list[tuple[float, float]]:
    """The (hours off, $) at which the cost of a start steps up."""
    steps = [(-np.inf, unit.start_cost)]
    if unit.cold_start_cost not in (None, unit.start_cost):
        if unit.cold_after is None:
            raise InputError(
                f"unit {unit.name} has a cold_start_cost, so it needs cold_after, "
                "the hours off after which a start is cold"
            )
        steps.append((unit.cold_after, unit.cold_start_cost or 0.0))
    steps += unit.colder_starts
    for (hours, cost), (later, dearer) in pairwise(steps):
        if later < hours or dearer < cost:
            raise InputError(
                f"unit {unit.name}: a start after {later:g} hours off costs {dearer:g}, but "
                "each step must come later than the one before, and cost no less"
            )
    return steps


def _padded(steps: list[list[tuple[float, float]]]) -> Any:
    """The steps as two arrays of shape (steps, units). A unit with fewer repeats its last."""
    count = max(map(len, steps), default=1)
    table = [own + own[-1:] * (count - len(own)) for own in steps]
    return np.array(table, dtype=float).reshape(-1, count, 2).T
