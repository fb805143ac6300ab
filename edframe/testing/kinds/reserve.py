"""Spinning reserve: the headroom of the running thermal units, each up to its `reserve_max`."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from edframe.model.system import System
from edframe.testing.kind import Draft, Kind, Miss, Plan, at
from edframe.testing.kinds.network import loads_of


class Reserve(Kind):
    """The caps on the units' shares are what make a reserve bind, so most units get one."""

    name = "reserve"

    def draw(self, draft: Draft) -> None:
        caps = (2 * draft.step, None, draft.step / 2, 5 * draft.step, 0)
        units = list(draft.system.units)
        if all(unit.reserve_max is None for unit in units):  # An earlier kind may rely on its own.
            units = [attrs.evolve(unit, reserve_max=draft.pick(*caps)) for unit in units]
        draft.system = system = attrs.evolve(draft.system, units=units)
        names = draft.some([unit.name for unit in units]) if draft.pick(False, True) else []
        wanted = [max(held - draft.spare(), 0) for held in _held(draft.plan, names)]
        if min(system.demand) > draft.step / 100 and draft.pick(False, False, True):
            shares = [100 * mw / demand for mw, demand in zip(wanted, system.demand, strict=True)]
            draft.add(self.make(units=names, percent=shares))
        else:
            draft.add(self.make(units=names, min=draft.pick(wanted, wanted, min(wanted))))

    def misses(self, constraint: Any, plan: Plan) -> Iterator[Miss]:
        for period, held in enumerate(_held(plan, constraint.units, constraint.area)):
            share = (
                at(constraint.percent, period, 0) / 100 * demand_of(constraint, plan.system, period)
            )
            yield period, f"{constraint} falls short", at(constraint.min, period, 0) + share - held


def demand_of(reserve: Any, system: System, period: int) -> float:
    """The MW that a reserve's percent is of."""
    if not reserve.area:
        return at(system.demand, period)
    loads = [loads_of(each, system) for each in system.constraints if each.kind == "network"]
    return math.fsum(own[bus][period] for own in loads for bus in reserve.area)


def _held(plan: Plan, names: Sequence[str], area: Sequence[str] = ()) -> Iterator[float]:
    for period, row in enumerate(plan.rows):
        yield math.fsum(
            min(
                plan.ceilings[period][column] - row[column],
                math.inf if unit.reserve_max is None else unit.reserve_max,
            )
            for column, unit in enumerate(plan.system.units)
            if (unit.name in names or not names) and (period, column) not in plan.off
            if unit.bus in area or not area
        )
