"""Unserved demand and spilled power: a further column each, with a price."""

from collections.abc import Sequence
from typing import Any

from edframe.model.system import System
from edframe.model.units import Segment, Unit
from edframe.testing.kind import Draft, Kind, Plan, at

_PRICES = (1000, 5, 40, 0)


class Unserved(Kind):
    """No more than a period's demand can go unserved."""

    name = "unserved"
    order = 46
    rules_out = ("network",)

    def draw(self, draft: Draft) -> None:
        served = [at(draft.system.demand, period) >= 0 for period in range(len(draft.rows))]
        short = [draft.pick(0, 1, 0, 8) * draft.step * each for each in served]
        draft.add(self.make(price=draft.pick(*_PRICES)), short)

    def fleet(self, constraint: Any, system: System, units: list[Unit]) -> Sequence[Unit]:
        segment = Segment(p_min=0, p_max=max(*system.demand, 0), linear=constraint.price)
        return [*units, Unit(name="(unserved)", segments=[segment])]

    def adjust(self, constraint: Any, plan: Plan) -> None:
        for period, ceilings in enumerate(plan.ceilings):
            ceilings[plan.names.index("(unserved)")] = max(at(plan.system.demand, period), 0)


class Surplus(Kind):
    """Its output is negative. All that the fleet can give may be spilled."""

    name = "surplus"
    order = 45
    rules_out = ("network",)

    def draw(self, draft: Draft) -> None:
        supplied = [min(at(draft.system.demand, t), sum(row)) for t, row in enumerate(draft.rows)]
        spilled = [-draft.pick(0, 0.5, 0, 1) * max(each, 0) for each in supplied]
        draft.add(self.make(price=draft.pick(*_PRICES)), spilled)

    def fleet(self, constraint: Any, system: System, units: list[Unit]) -> Sequence[Unit]:
        plants = [unit for unit in units if unit.name != "(unserved)"]
        most = sum(max(unit.p_max, 0) for unit in plants) - min(*system.demand, 0)
        segment = Segment(p_min=-most, p_max=0, linear=-constraint.price)
        return [*units, Unit(name="(surplus)", segments=[segment])]
