import math

from pyscipopt import quicksum

from edframe.testing.kinds.network import loads_of


def add(program, network):
    model, loads = program.model, loads_of(network, program.system)
    for period in program.periods:
        angles = {bus: model.addVar(lb=None) for bus in loads}
        given = {bus: [] for bus in loads}
        for unit, power in zip(program.units[period], program.power[period], strict=True):
            given[unit.bus].append(power)
        for line in network.lines:
            forth, back = model.addVar(ub=line.limit), model.addVar(ub=line.limit)
            given[line.from_].append(back - forth)
            given[line.to].append(forth - back)
            program.costs.append(program.system.period_hours * line.cost * (forth + back))
            if line.reactance is not None:
                across = angles[line.from_] - angles[line.to]
                per_degree = math.radians(network.base) / line.reactance
                model.addCons(forth - back == per_degree * (across - line.shift))
                if line.angle_min is not None:
                    model.addCons(across >= line.angle_min)
                if line.angle_max is not None:
                    model.addCons(across <= line.angle_max)
        for bus, terms in given.items():
            if terms:
                model.addCons(quicksum(terms) == loads[bus][period])
