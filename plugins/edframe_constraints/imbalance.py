"""Demand that goes unserved, and power that is spilled: hidden columns with a price."""

import abc
from collections.abc import Callable, Iterable, Sequence
from typing import ClassVar

import attrs
import numpy as np

import edframe
from edframe import Array, DispatchProblem, Index, InputError, Segment, System, Unit
from edframe_constraints import fields


class _Column(Unit):
    """A hidden column, which is no plant."""


@attrs.frozen(kw_only=True)
class _Imbalance(edframe.Constraint):
    """One hidden column, or one at each bus. It has no part in the losses."""

    hidden = True
    sign: ClassVar[int]
    """Whether its output is positive, as that of a unit is, or negative."""

    price: float = fields.number("What each MWh costs, in $")

    @abc.abstractmethod
    def _most(self, system: System, units: Sequence[Unit]) -> dict[str | None, Array]:
        """The most MW in each period, by bus. Without lines the one bus is None."""

    def _column(self, bus: str | None) -> str:
        return f"({self.kind})" if bus is None else f"({self.kind} at {bus})"

    def fleet(self, system: System, units: Sequence[Unit]) -> Sequence[Unit]:
        if sum(isinstance(each, type(self)) for each in system.constraints) > 1:
            raise InputError(f"there are two prices for {self.kind} power; keep one")
        whole = units
        for later in system.constraints[system.constraints.index(self) :]:
            whole = whole if later.hidden else later.fleet(system, whole)

        def column(bus: str | None, most: float) -> Unit:
            low, high = sorted((0.0, self.sign * most + 0.0))
            segment = Segment(p_min=low, p_max=high, linear=self.sign * self.price)
            return _Column(name=self._column(bus), segments=[segment], bus=bus)

        return [*units, *(column(b, most.max()) for b, most in self._most(system, whole).items())]

    def prepare(self, problem: DispatchProblem) -> Index:
        return problem.columns(map(self._column, self._most(problem.system, problem.units)))

    def bounds(self, problem: DispatchProblem, low: Array, high: Array) -> tuple[Array, Array]:
        low, high, limits = low.copy(), high.copy(), self._most(problem.system, problem.units)
        for column, most in zip(problem.prepared(self), limits.values(), strict=True):
            (high if self.sign > 0 else low)[:, column] = self.sign * most + 0.0
        return low, high

    def excess(self, problem: DispatchProblem, power: Array) -> Array:
        return np.empty((len(power), 0))

    def rows(self, problem: DispatchProblem, rows: edframe.Rows) -> None:
        return None

    def last_resort(self, problem: DispatchProblem) -> list[int]:
        """It is one unless it is cheaper than moving most units the same way."""
        plants = [not isinstance(unit, _Column) for unit in problem.units]
        slopes = problem.curves.slope(problem.high if self.sign > 0 else problem.low)
        dear = self.price >= np.median((self.sign * slopes[:, plants]).max(axis=0))
        return list(problem.prepared(self)) if dear else []

    def complete(self, problem: DispatchProblem, schedule: Array) -> Array:
        if None not in _loads(problem.system):
            return _placed(problem, schedule)
        (column,) = problem.prepared(self)
        need = problem.demand - problem.grid.supply(schedule)
        need[np.abs(need) <= 2 * problem.slack] = 0
        schedule[:, column] = need.clip(problem.low[:, column], problem.high[:, column])
        return schedule

    def details(
        self, problem: DispatchProblem, schedule: Array, prices: edframe.Prices
    ) -> edframe.Details:
        power = self.sign * schedule[:, problem.prepared(self)].sum(axis=1) + 0.0
        periods = int((power > edframe.TOLERANCE).sum())
        fact = f"{problem.hours * power.sum():,.6g} MWh" if periods else "none"
        if periods and len(power) > 1:
            fact += f", in {periods:,} of {len(power):,} periods"
        return edframe.Details(
            periods={self.kind: power}, measured_in={self.kind: "MW"}, facts=[(self.kind, fact)]
        )

    def copies(
        self, count: int, renamed: Callable[[str, int], str]
    ) -> Sequence[edframe.Constraint]:
        return [self]

    def __str__(self) -> str:
        return f"the {self.kind} power"


@attrs.frozen(kw_only=True)
class Unserved(_Imbalance):
    """Let any part of the demand go unserved, at `price` $/MWh."""

    sign = 1

    def price_cap(self, problem: DispatchProblem) -> float:
        """Even where all the demand is unserved, so that its column is full, more can be."""
        return self.price

    def _most(self, system: System, units: Sequence[Unit]) -> dict[str | None, Array]:
        loads = _loads(system).items()
        return {bus: load.clip(0) for bus, load in loads if bus is None or load.max() > 0}


@attrs.frozen(kw_only=True)
class Surplus(_Imbalance):
    """Let power beyond the demand be spilled, at `price` $/MWh."""

    sign = -1

    def _most(self, system: System, units: Sequence[Unit]) -> dict[str | None, Array]:
        loads = _loads(system)
        most = {bus: -load.clip(max=0) for bus, load in loads.items()}
        for unit in (unit for unit in units if not isinstance(unit, _Column)):
            if (bus := None if None in loads else unit.bus) in most:
                most[bus] = most[bus] + max(unit.p_max, 0)
        return {bus: spill for bus, spill in most.items() if bus is None or spill.max() > 0}


def _placed(problem: DispatchProblem, schedule: Array) -> Array:
    """The schedule with the cheapest shortfalls and spills at the buses that the lines allow.

    Every row may be missed at a high price, since the other outputs need not be feasible.
    """
    hidden = np.array([isinstance(unit, _Column) for unit in problem.units])
    rows = edframe.Rows(*(np.where(hidden, ends, schedule) for ends in (problem.low, problem.high)))
    for constraint in problem.constraints:
        if constraint.defines("loads"):
            problem.ask(constraint, "rows", rows)
    problem.add_balance(rows, np.arange(len(schedule)), schedule)
    prices = np.array([unit.segments[0].linear for unit in problem.units])
    rows.charge(rows.power[:, hidden], problem.hours * prices[hidden])
    misses = rows.variables((len(rows.lower), 2), 0, np.inf)
    rows.include(np.arange(len(rows.lower))[:, None], misses, [1, -1])
    rows.charge(misses, 1e4 * (1 + np.abs(rows.cost).max()))
    highs = rows.solver(primal_feasibility_tolerance=1e-9)
    highs.add_columns(rows.cost, rows.least, rows.most)
    highs.add_rows(rows.matrix, rows.lower, rows.upper)
    if highs.run() == "optimal":
        found = highs.solution()[0][rows.power].clip(problem.low, problem.high)
        schedule[:, hidden] = found[:, hidden]
    return schedule


def _loads(system: System) -> dict[str | None, Array]:
    loads: Iterable[tuple[str | None, Array]] = system.loads.items()
    return dict(loads) or {None: np.array(system.demand or [0.0])}
