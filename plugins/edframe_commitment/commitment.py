"""Unit commitment: the thermal units may stop, at a cost and within their minimum times."""

from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any

import attrs
import numpy as np

import edframe
from edframe import Array, DispatchProblem, Index, InputError, System, Unit
from edframe_commitment.formulation import Formulation
from edframe_commitment.history import IN_HOURS, History
from edframe_commitment.plan import Plan
from edframe_commitment.repair import Repair


def megawatts(about: str) -> Any:
    """A field for one amount, or one for each period."""

    def convert(values: Any, field: "attrs.Attribute[Any]") -> tuple[float, ...]:
        listed = values if isinstance(values, list | tuple | np.ndarray) else [values]
        for value in listed:
            if (
                isinstance(value, bool)
                or not isinstance(value, Real)
                or value < 0
                or not value < 1e15
            ):
                raise InputError(f"{field.name} must be MW, or a list of them, not {value!r}")
        return tuple(map(float, listed))

    converter = attrs.Converter(convert, takes_field=True)
    return attrs.field(default=(), converter=converter, metadata={"help": about})


@attrs.frozen(kw_only=True)
class Commitment(edframe.Constraint):
    """Let the thermal units stop. Their start costs, minimum times and states are their own fields.

    An output of 0 is off. Ramps hold only between two running periods. An outage outranks
    `must_run`, `min_up` and `stop_ramp`.
    """

    listed = False

    reserve: tuple[float, ...] = megawatts("The reserve that must be within a period's ramps")

    def fleet(self, system: System, units: Sequence[Unit]) -> Sequence[Unit]:
        if sum(isinstance(each, Commitment) for each in system.constraints) > 1:
            raise InputError("a system takes only one commitment")
        thermal = len(system.units)
        return [
            unit.stoppable(switched=True)
            if place < thermal and (self.reserve or _differs_when_off(unit))
            else unit
            for place, unit in enumerate(units)
        ]

    def plan(self, problem: DispatchProblem) -> Plan:
        """The units' rules as arrays."""
        periods = problem.shape[0]
        if len(self.reserve) not in (0, 1, periods):
            raise InputError(
                f"reserve has {len(self.reserve)} values, and there are {periods} periods"
            )
        return Plan.of(problem, np.array(np.broadcast_to(self.reserve or 0.0, periods)))

    def start_cost(self, plan: Plan, hours_off: Array) -> Array:
        """The $ for a start after so many hours off, (..., periods, switched units)."""
        return plan.start_cost(hours_off)

    def prepare(self, problem: DispatchProblem) -> Repair:
        return Repair(self.plan(problem))

    def excess(self, problem: DispatchProblem, power: Array) -> Array:
        plan = problem.prepared(self).plan
        history = History(problem, plan, power)
        parts = [np.empty((*power.shape[:2], 0)), *(each for _, _, each in history.excesses())]
        if plan.reserve.any():
            parts.append((plan.reserve - history.reserve())[..., None])
        return np.concatenate(parts, axis=2)

    def parts(self, problem: DispatchProblem) -> Sequence[str]:
        plan = problem.prepared(self).plan
        names = [
            f"{rule} of {problem.units[column].name} ({'h' if rule in IN_HOURS else 'MW'})"
            for rule, units, _ in History(problem, plan, problem.low[None]).excesses()
            for column in plan.columns[units]
        ]
        return names + ["reserve (MW)"] * bool(plan.reserve.any())

    def switching_costs(self, problem: DispatchProblem, power: Array) -> tuple[Array, Array]:
        """The $ for each start, and for each stop, (count, periods, switched units)."""
        plan = problem.prepared(self).plan
        history = History(problem, plan, power)
        return history.starts * self.start_cost(plan, history.age), history.stops * plan.stop_cost

    def cost(self, problem: DispatchProblem, power: Array) -> Array:
        cost: Array = np.add(*self.switching_costs(problem, power)).sum(axis=(1, 2))
        return cost

    def rows(self, problem: DispatchProblem, rows: edframe.Rows) -> Index:
        plan = problem.prepared(self).plan
        limits = np.full((problem.shape[0], len(Commitment.parts(self, problem))), -1)
        if not plan.columns.size:
            return limits
        formulation = Formulation(plan, rows, rows.curve(problem.curves.like(const=1)))
        formulation.states()
        formulation.limits()
        formulation.ramps()
        formulation.cover(problem.demand)
        formulation.charges(lambda hours_off: self.start_cost(plan, hours_off))
        if plan.reserve.any():
            limits[:, -1] = formulation.reserve()
        return limits

    def propose(self, problem: DispatchProblem, power: Array, rng: np.random.Generator) -> Array:
        repair: Repair = problem.prepared(self)
        return repair.propose(problem, power, rng)

    def narrow(
        self, problem: DispatchProblem, power: Array, period: int, low: Array, high: Array
    ) -> tuple[Array, Array]:
        repair: Repair = problem.prepared(self)
        return repair.narrow(problem, power, period, low, high)

    def details(
        self, problem: DispatchProblem, schedule: Array, prices: edframe.Prices
    ) -> edframe.Details:
        plan = problem.prepared(self).plan
        starts, charges = np.zeros(problem.shape, bool), np.zeros(problem.shape)
        starts[:, plan.columns] = History(problem, plan, schedule[None]).starts[0]
        starting, stopping = self.switching_costs(problem, schedule[None])
        charges[:, plan.columns] = (starting + stopping)[0]
        costs = {"starts": float(starting.sum())}
        if plan.stop_cost.any():
            costs["stops"] = float(stopping.sum())
        return edframe.Details(
            units={"starts": starts},
            totals={"starts": int(starts.sum())},
            costs=costs,
            charges=charges,
            facts=[("starts", f"{starts.sum():,}")],
        )

    def copies(
        self, count: int, renamed: Callable[[str, int], str]
    ) -> Sequence[edframe.Constraint]:
        return [attrs.evolve(self, reserve=tuple(count * each for each in self.reserve))]


def _differs_when_off(unit: Unit) -> bool:
    """Whether stopping is anything but running at 0 MW, as it is for a plain grid connection."""
    idles = any(low <= 0 <= high for low, high in unit.bands)
    fixed = any(
        each.const or each.no_load_cost or each.points or each.valve_e or each.emissions
        for each in unit.segments
    )
    ramped = unit.ramp_up is not None or unit.ramp_down is not None
    return not idles or fixed or ramped or bool(unit.commitment)
