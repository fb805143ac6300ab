"""What changes for one unit from period to period: its availability, tariff and fuel price."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

import edframe
from edframe import Array, DispatchProblem, InputError, Segment, Unit
from edframe_constraints import fields

if TYPE_CHECKING:
    from edframe.model.curves.table import Curves

_NEARLY_FREE = 1e-12
"""The least fuel price that a unit's own curve is given, since at 0 it loses its valve points."""


@attrs.frozen
class _Terms:
    column: int
    values: Array
    fuel: Any = None


@attrs.frozen(kw_only=True)
class _Series(edframe.Constraint):
    """A value for each period. It changes a unit's limits or cost, and has no limit of its own."""

    unit: str = attrs.field(converter=str, metadata={"help": "The name of the unit"})
    values: tuple[float, ...] = fields.numbers("One value for each period, or one for all")

    def __attrs_post_init__(self) -> None:
        if not self.values or not np.isfinite(self.values).all():
            raise InputError("values must be a finite number, or a list with one for each period")

    def prepare(self, problem: DispatchProblem) -> _Terms:
        same = [each for each in problem.system.constraints if isinstance(each, type(self))]
        if sum(each.unit == self.unit for each in same) > 1:
            raise InputError("there are two; keep one")
        values = fields.spread(self.values, "it", problem.shape[0], "periods", 0)
        return _Terms(int(problem.columns([self.unit])[0]), values)

    def excess(self, problem: DispatchProblem, power: Array) -> Array:
        return np.empty((len(power), 0))

    def rows(self, problem: DispatchProblem, rows: edframe.Rows) -> None:
        return None

    def copies(
        self, count: int, renamed: Callable[[str, int], str]
    ) -> Sequence[edframe.Constraint]:
        return [attrs.evolve(self, unit=renamed(self.unit, copy)) for copy in range(1, count + 1)]

    def __str__(self) -> str:
        return f"the {self.kind.replace('-', ' ')} of {self.unit}"


@attrs.frozen(kw_only=True)
class Availability(_Series):
    """Cap a unit at so many MW. Below its p_min, or at 0 if that is its p_min, the unit is off."""

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if min(self.values) < 0:
            raise InputError(f"an available power of {min(self.values):g} MW is negative")

    def fleet(self, system: edframe.System, units: Sequence[Unit]) -> Sequence[Unit]:
        least = min(self.values)

        def stops(unit: Unit) -> bool:
            return unit.name == self.unit and (least < unit.bands[0][0] or least == unit.p_min == 0)

        return [unit.stoppable() if stops(unit) else unit for unit in units]

    def bounds(self, problem: DispatchProblem, low: Array, high: Array) -> tuple[Array, Array]:
        terms, high = problem.prepared(self), high.copy()
        high[:, terms.column] = np.minimum(high[:, terms.column], terms.values)
        return low, high


@attrs.frozen(kw_only=True)
class Tariff(_Series):
    """Add so many $/MWh to a unit's cost. A negative output, such as an export, earns them."""

    def cost(self, problem: DispatchProblem, power: Array) -> Array:
        terms = problem.prepared(self)
        cost: Array = problem.hours * (power[:, :, terms.column] @ terms.values)
        return cost

    def rows(self, problem: DispatchProblem, rows: edframe.Rows) -> None:
        terms = problem.prepared(self)
        rows.charge(rows.power[:, terms.column], problem.hours * terms.values)

    def details(
        self, problem: DispatchProblem, schedule: Array, prices: edframe.Prices
    ) -> edframe.Details:
        terms, slopes = problem.prepared(self), np.zeros(problem.shape)
        slopes[:, terms.column] = terms.values
        return edframe.Details(charges=problem.hours * slopes * schedule, slopes=slopes)


@attrs.frozen(kw_only=True)
class FuelPrice(_Series):
    """Replace the price of a unit's fuel, on all its segments.

    The unit's own curve takes the least of the prices. The rest is then never a refund, which
    would turn a convex curve into a concave one.
    """

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if min(self.values) < 0:
            raise InputError(f"a fuel price of {min(self.values):g} is negative")

    @property
    def _least(self) -> float:
        return max(min(self.values), _NEARLY_FREE)

    def fleet(self, system: edframe.System, units: Sequence[Unit]) -> Sequence[Unit]:
        def repriced(unit: Unit) -> Unit:
            segments = [attrs.evolve(each, fuel_price=self._least) for each in unit.segments]
            return attrs.evolve(unit, segments=segments)

        return [repriced(unit) if unit.name == self.unit else unit for unit in units]

    def prepare(self, problem: DispatchProblem) -> _Terms:
        terms = super().prepare(problem)
        if terms.column >= len(problem.system.units):
            raise InputError(f"{self.unit} burns no fuel; give it a price instead")
        return _Terms(terms.column, (terms.values - self._least).clip(0), _fuel_use(problem))

    def cost(self, problem: DispatchProblem, power: Array) -> Array:
        terms = problem.prepared(self)
        burnt = terms.fuel.cost(power[:, :, terms.column], np.array(terms.column))
        cost: Array = problem.hours * (burnt @ terms.values)
        return cost

    def rows(self, problem: DispatchProblem, rows: edframe.Rows) -> None:
        terms = problem.prepared(self)
        rows.charge(rows.curve(terms.fuel)[:, terms.column], problem.hours * terms.values)

    def details(
        self, problem: DispatchProblem, schedule: Array, prices: edframe.Prices
    ) -> edframe.Details:
        """All of it is fuel, so it claims no part of the cost as its own."""
        terms, (charges, slopes) = problem.prepared(self), np.zeros((2, *problem.shape))
        power, column = schedule[:, terms.column], np.array(terms.column)
        at_top = power > problem.bands.around(power, column)[1] - edframe.TOLERANCE
        above, below = (terms.fuel.slope(power, column, rising=way) for way in (True, False))
        charges[:, column] = problem.hours * terms.values * terms.fuel.cost(power, column)
        slopes[:, column] = terms.values * np.where(at_top, below, above)
        return edframe.Details(costs={}, charges=charges, slopes=slopes)


def _fuel_use(problem: DispatchProblem) -> "Curves":
    """The fuel that is burnt in an hour, as one curve for all the units whose price changes."""
    curves, system = problem.curves, problem.system
    priced = {each.unit for each in system.constraints if isinstance(each, FuelPrice)}
    table = np.zeros((len(curves.unit), 5))
    columns = [column for column, name in enumerate(system.names) if name in priced]
    for row in np.flatnonzero(np.isin(curves.unit, columns)):
        table[row] = _coefficients(curves.segment[row], curves.p_min[row], curves.p_max[row])
    const, linear, quadratic, cubic, valve_e = table.T
    return curves.like(
        const=const, linear=linear, quadratic=quadratic, cubic=cubic, valve_e=valve_e
    )


def _coefficients(segment: Segment, low: float, high: float) -> tuple[float, ...]:
    """Those of a segment's fuel, on a stretch that has none of its `points` inside."""
    if not segment.points:
        ripple = abs(segment.valve_e)
        return segment.const, segment.linear, segment.quadratic, segment.cubic, ripple
    powers, fuels = np.array(segment.points).T
    line = int(np.clip(powers.searchsorted((low + high) / 2), 1, len(powers) - 1))
    slope = (fuels[line] - fuels[line - 1]) / (powers[line] - powers[line - 1])
    return fuels[line] - slope * powers[line], slope, 0.0, 0.0, 0.0
