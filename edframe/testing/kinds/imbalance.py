"""Unserved demand and spilled power: a further column each, or one at each bus, with a price."""

from collections.abc import Sequence
from typing import Any

from edframe.model.system import System
from edframe.model.units import Segment, Unit
from edframe.testing.kind import Draft, Kind, Plan, at
from edframe.testing.kinds.network import loads_of

_PRICES = (1000, 5, 40, 0)


def sheddable(system: System) -> dict[str, list[float]]:
    """The MW that may go unserved in each period, by the name of the column."""
    return {
        _name("unserved", bus): [max(mw, 0) for mw in load]
        for bus, load in _loads(system).items()
        if bus is None or max(load) > 0
    }


def _loads(system: System) -> dict[str | None, list[float]]:
    for network in (each for each in system.constraints if each.kind == "network"):
        return {**loads_of(network, system)}  # type: ignore[dict-item]
    return {None: [at(system.demand, period) for period in range(system.periods)]}


def _name(kind: str, bus: str | None) -> str:
    return f"({kind})" if bus is None else f"({kind} at {bus})"


def _add(kind: Kind, draft: Draft, outputs: list[float]) -> None:
    """Where something was fitted to the demand, that must stay, and the new columns are idle."""
    system, constraint = draft.system, kind.make(price=draft.pick(*_PRICES))
    if any(each.kind == "network" or getattr(each, "percent", ()) for each in system.constraints):
        outputs = [0.0] * len(outputs)
    units = draft.plan.units[0]
    draft.add(constraint, *[outputs] * (len(kind.fleet(constraint, system, units)) - len(units)))


class Unserved(Kind):
    """No more than a period's demand can go unserved."""

    name = "unserved"
    order = 96

    def draw(self, draft: Draft) -> None:
        served = [at(draft.system.demand, period) >= 0 for period in range(len(draft.rows))]
        _add(self, draft, [draft.pick(0, 1, 0, 8) * draft.step * each for each in served])

    def fleet(self, constraint: Any, system: System, units: list[Unit]) -> Sequence[Unit]:
        most, added = sheddable(system), []
        for bus in _loads(system):
            if (name := _name("unserved", bus)) in most:
                segment = Segment(p_min=0, p_max=max(most[name]), linear=constraint.price)
                added.append(Unit(name=name, segments=[segment], bus=bus))
        return [*units, *added]

    def adjust(self, constraint: Any, plan: Plan) -> None:
        for name, most in sheddable(plan.system).items():
            for ceilings, mw in zip(plan.ceilings, most, strict=True):
                ceilings[plan.names.index(name)] = mw


class Surplus(Kind):
    """Its output is negative. All that the plants at its bus can give may be spilled."""

    name = "surplus"
    order = 95

    def draw(self, draft: Draft) -> None:
        supplied = [min(at(draft.system.demand, t), sum(row)) for t, row in enumerate(draft.rows)]
        _add(self, draft, [-draft.pick(0, 0.5, 0, 1) * max(each, 0) for each in supplied])

    def fleet(self, constraint: Any, system: System, units: list[Unit]) -> Sequence[Unit]:
        plants, added = [unit for unit in units if not unit.name.startswith("(unserved")], []
        for bus, load in _loads(system).items():
            most = sum(max(unit.p_max, 0) for unit in plants if bus in (None, unit.bus))
            if (most := most - min(*load, 0)) > 0 or bus is None:
                segment = Segment(p_min=-most, p_max=0, linear=-constraint.price)
                added.append(Unit(name=_name("surplus", bus), segments=[segment], bus=bus))
        return [*units, *added]
