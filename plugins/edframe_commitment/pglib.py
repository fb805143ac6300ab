"""The model of PGLib-UC, the IEEE Power and Energy Society's library for unit commitment.

Its model is that of Knueven, Ostrowski and Watson (2020), at github.com/power-grid-lib/pglib-uc.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import attrs
import numpy as np

import edframe
from edframe import Array, DispatchProblem, Index, InputError
from edframe_commitment.commitment import Commitment, megawatts
from edframe_commitment.plan import Plan


@attrs.frozen(kw_only=True)
class Minimum:
    """The least MW that a renewable gives in each period."""

    plant: str = attrs.field(converter=str)
    min: tuple[float, ...] = megawatts("The least output in each period")


def _minima(values: Iterable[Any]) -> tuple[Minimum, ...]:
    return tuple(each if isinstance(each, Minimum) else Minimum(**each) for each in values)


@attrs.frozen(kw_only=True)
class PglibCommitment(Commitment):
    """Commitment by the conventions of PGLib-UC.

    Ramps also hold at a start and at a stop, where they count from `p_min`. Renewables have
    minima. And a start within the first hours is priced as the library's equation (7) does.
    """

    kind = "pglib-commitment"

    minima: tuple[Minimum, ...] = attrs.field(
        default=(), converter=_minima, metadata={"help": "The renewables' least outputs"}
    )

    def plan(self, problem: DispatchProblem) -> Plan:
        plan = super().plan(problem)
        return attrs.evolve(
            plan,
            start_most=np.minimum(plan.start_most, plan.least + plan.rise),
            stop_most=np.minimum(plan.stop_most, plan.least + plan.fall),
        )

    def start_cost(self, plan: Plan, hours_off: Array) -> Array:
        """Before its hours have passed, a step is closed to a unit whose first rest is past it."""
        clock = plan.hours * np.arange(len(plan.most))[:, None]
        first_rest = plan.start_cost(clock + np.where(plan.was_on, 0, plan.age))
        early = np.zeros(np.broadcast_shapes(hours_off.shape, first_rest.shape), bool)
        for cooling in plan.cooling[:0:-1]:
            early = np.where(hours_off <= cooling, clock < cooling, early)
        return np.maximum(plan.start_cost(hours_off), first_rest * early)

    def _floors(self, problem: DispatchProblem) -> tuple[Index, Array]:
        """The plants' columns, and their minima, (periods, plants)."""
        periods = problem.shape[0]
        for each in self.minima:
            if len(each.min) != periods:
                raise InputError(
                    f"the minimum of {each.plant} has {len(each.min)} values, "
                    f"and there are {periods} periods"
                )
        floors = np.array([each.min for each in self.minima]).reshape(-1, periods).T
        return problem.columns(each.plant for each in self.minima), floors

    def bounds(self, problem: DispatchProblem, low: Array, high: Array) -> tuple[Array, Array]:
        (columns, floors), low = self._floors(problem), low.copy()
        low[:, columns] = np.maximum(low[:, columns], floors)
        return low, high

    def excess(self, problem: DispatchProblem, power: Array) -> Array:
        columns, floors = self._floors(problem)
        return np.concatenate([super().excess(problem, power), floors - power[:, :, columns]], 2)

    def parts(self, problem: DispatchProblem) -> Sequence[str]:
        return [*super().parts(problem), *(f"minimum of {each.plant} (MW)" for each in self.minima)]

    def rows(self, problem: DispatchProblem, rows: edframe.Rows) -> Index:
        limits = super().rows(problem, rows)
        return np.pad(limits, ((0, 0), (0, len(self.minima))), constant_values=-1)

    def copies(
        self, count: int, renamed: Callable[[str, int], str]
    ) -> Sequence[edframe.Constraint]:
        minima = [
            attrs.evolve(each, plant=renamed(each.plant, copy))
            for copy in range(1, count + 1)
            for each in self.minima
        ]
        return [
            attrs.evolve(self, reserve=tuple(count * each for each in self.reserve), minima=minima)
        ]
