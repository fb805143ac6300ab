from pyscipopt import quicksum

from edframe.testing.kind import at
from edframe.testing.kinds.reserve import demand_of


def add(program, reserve):
    model, system = program.model, program.system
    for period in program.periods:
        shares = []
        for column, unit in enumerate(system.units):
            is_near = unit.bus in reserve.area or not reserve.area
            if is_near and (unit.name in reserve.units or not reserve.units):
                shares.append(model.addVar(lb=0, ub=unit.reserve_max))
                ceiling = program.ceilings[period][column] * program.on[period][column]
                model.addCons(shares[-1] + program.power[period][column] <= ceiling)
        part = at(reserve.percent, period, 0) / 100 * demand_of(reserve, system, period)
        model.addCons(quicksum(shares) >= at(reserve.min, period, 0) + part)
