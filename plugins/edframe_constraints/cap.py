"""A cap on the emission of one pollutant over all periods."""

import math
from collections.abc import Callable, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

import edframe
from edframe import Array, DispatchProblem, Index, InputError
from edframe_constraints import fields

if TYPE_CHECKING:
    from edframe.model.curves.table import Curves

_MARGIN = 100 * edframe.TOLERANCE
"""A cap that is missed by less might be met by leaning on the balance's tolerance."""
_MOST_NODES = 2_000
"""Of the search for the least emission."""


def _mass(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"a cap must be one finite number, not {value!r}")
    return float(value)


@attrs.frozen
class _Terms:
    """`curves` give each period's emission, divided by `scale`. `counted` is 1 or 0 by column."""

    curves: "Curves"
    scale: float
    counted: Array


@attrs.frozen(kw_only=True)
class Cap(edframe.Constraint):
    """Hold the emission of a pollutant over all periods to `max`, in the curves' unit of mass."""

    pollutant: str = attrs.field(converter=str, metadata={"help": "Its name, such as co2"})
    max: float = attrs.field(converter=_mass, metadata={"help": "The greatest total"})
    units: tuple[str, ...] = attrs.field(
        default=(), converter=fields.names, metadata={"help": "Those that count; by default, all"}
    )

    @property
    def label(self) -> str:
        return self.name or self.pollutant

    def prepare(self, problem: DispatchProblem) -> _Terms:
        emission = problem.emission(self.pollutant)
        counted = np.full(problem.shape[1], float(not self.units))
        counted[problem.columns(self.units)] = 1
        # Mass comes in any unit, and the tolerances suit MW. So count in what one MW emits.
        shares = np.linspace(0, 1, 5)[:, None]
        least, most = problem.low.min(axis=0), problem.high.max(axis=0)
        masses = emission.cost(least + shares * (most - least))
        change, span = np.abs(np.diff(masses, axis=0)).sum(axis=0), most - least
        per_mw = problem.hours * (change @ counted) / max(span @ (change > 0), 1.0)
        scale = 2.0 ** math.floor(math.log2(per_mw)) if per_mw > 0 else 1.0
        curves = emission.like().plus(emission, problem.hours / scale).breaking_as(emission)
        return _Terms(curves, scale, counted)

    def scale(self, problem: DispatchProblem) -> float:
        return float(problem.prepared(self).scale)

    def excess(self, problem: DispatchProblem, power: Array) -> Array:
        terms = problem.prepared(self)
        totals = terms.curves.cost(power.reshape(-1, power.shape[2])) @ terms.counted
        return np.asarray(totals.reshape(power.shape[:2]).sum(axis=1) - self.max / terms.scale)

    def rows(self, problem: DispatchProblem, rows: edframe.Rows) -> Index:
        terms = problem.prepared(self)
        weights = np.tile(terms.counted, problem.shape[0])
        return rows.add(rows.curve(terms.curves).ravel(), weights, upper=self.max / terms.scale)

    def roomiest(self, problem: DispatchProblem, seconds: float) -> Array | None:
        """The schedule of the least emission, which also settles whether the cap can be met."""
        system = problem.system
        if self.units or (problem.demand != system.demand).any():
            return None
        others = [each for each in system.constraints if each is not self]
        try:
            cleanest = DispatchProblem(
                attrs.evolve(system, constraints=others, minimize=self.pollutant)
            )
            found = edframe.solve(
                cleanest,
                parameters={"exact.nodes": _MOST_NODES},
                time_limit=max(seconds, 1e-3),
                seed=0,
            )
        except edframe.InfeasibleError:
            return None  # Something else is to blame.
        least = found.lower_bound
        if least is not None and least - self.max > _MARGIN * self.scale(problem):
            known = f"{found.objective:.10g}" if found.optimal else f"at least {least:.10g}"
            raise edframe.InfeasibleError(
                f"no feasible dispatch: {self} is {self.max:.10g}, "
                f"and the least possible emission is {known}"
                + " under the other constraints"
                * bool(others)
            )
        return problem.adopted(found.point, cleanest).reshape(problem.shape)

    def measure(self, problem: DispatchProblem, schedule: Array) -> tuple[Array, Array]:
        masses = problem.hours * problem.emission(self.pollutant).cost(schedule).sum(axis=0)
        return np.asarray(masses @ problem.prepared(self).counted), np.asarray(self.max)

    def copies(
        self, count: int, renamed: Callable[[str, int], str]
    ) -> Sequence[edframe.Constraint]:
        if self.units:
            return super().copies(count, renamed)
        return [attrs.evolve(self, max=count * self.max)]

    def __str__(self) -> str:
        return f"the cap '{self.name}'" if self.name else f"the cap on {self.pollutant}"
