"""What changes for one unit from period to period: its availability, tariff and fuel price."""

import math
from typing import Any

import attrs

from edframe.model.units import Unit
from edframe.testing.kind import Draft, Kind, Plan, at


def is_out(unit: Unit, available: float) -> bool:
    """Whether so few MW leave a unit no way to run."""
    return available < unit.bands[0][0] or available == unit.p_min == 0


def repriced(unit: Unit, price: float) -> Unit:
    """The unit at another price of fuel."""
    return attrs.evolve(unit, segments=[attrs.evolve(s, fuel_price=price) for s in unit.segments])


def _some_units(draft: Draft) -> list[str]:
    return draft.some([unit.name for unit in draft.system.units[:3]])


class Availability(Kind):
    """A cap near the output, or none, or else an outage, which takes the output away."""

    name = "availability"
    order = 10

    def draw(self, draft: Draft) -> None:
        for name in _some_units(draft):
            column = draft.system.names.index(name)
            unit, values = draft.system.units[column], []
            for row in draft.rows:
                near = max(row[column], unit.bands[0][0], 0) + draft.spare()
                values.append(draft.pick(near, near, max(near, unit.p_max)))
                if unit.p_min >= 0 and draft.pick(False, True, False):
                    row[column], values[-1] = 0.0, draft.pick(0, unit.p_min / 2)
            draft.add(self.make(unit=name, values=values))

    def adjust(self, constraint: Any, plan: Plan) -> None:
        column = plan.names.index(constraint.unit)
        for period, ceilings in enumerate(plan.ceilings):
            available = at(constraint.values, period)
            ceilings[column] = min(ceilings[column], available)
            if is_out(plan.units[period][column], available):
                plan.off.add((period, column))
                plan.outages.add((period, column))


class Tariff(Kind):
    """Prices of either sign, some large enough to reverse the merit order."""

    name = "tariff"

    def draw(self, draft: Draft) -> None:
        for name in _some_units(draft):
            values = [draft.pick(0, 1, -1, 20, -30, 0.25) for _ in draft.rows]
            draft.add(self.make(unit=name, values=draft.pick(values, values, values[0])))

    def cost(self, constraint: Any, plan: Plan) -> float:
        outputs = enumerate(plan.outputs(constraint.unit))
        return plan.system.period_hours * math.fsum(
            at(constraint.values, t) * p for t, p in outputs
        )


class FuelPrice(Kind):
    """Each period has a unit of its own, with that price on every segment."""

    name = "fuel-price"

    def draw(self, draft: Draft) -> None:
        for name in _some_units(draft):
            values = [draft.pick(1, 2, 0.5, 0, 3.5) for _ in draft.rows]
            draft.add(self.make(unit=name, values=values))

    def adjust(self, constraint: Any, plan: Plan) -> None:
        column = plan.names.index(constraint.unit)
        for period, units in enumerate(plan.units):
            units[column] = repriced(units[column], at(constraint.values, period))
