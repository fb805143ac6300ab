"""A system as a mixed-integer nonlinear program for SCIP, built from its fields alone."""

import math
from itertools import pairwise

import attrs
import pyscipopt

from edframe.testing.arithmetic import available


@attrs.frozen
class Answer:
    """SCIP's best cost in $, and whether it closed its gap."""

    cost: float
    proven: bool


def solve_with_scip(system, time_limit, gap=1e-9):
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": time_limit, "limits/gap": gap})
    before, costs = [unit.p_previous for unit in system.units], []
    for period in range(system.periods):
        outputs = []
        for unit, last in zip(system.units, before, strict=True):
            power = _allowed_output(model, unit, last, system.period_hours)
            outputs.append(power)
            costs.append(_cost(model, unit, power))
        before = list(outputs)
        for plant in system.renewables:
            outputs.append(model.addVar(lb=0, ub=available(plant, period)))
            costs.append(plant.price * outputs[-1])
        demand = system.demand[period if len(system.demand) > 1 else 0]
        model.addCons(pyscipopt.quicksum(outputs) - _loss(system.losses, outputs) == demand)
    model.setObjective(system.period_hours * pyscipopt.quicksum(costs))
    model.optimize()
    cost = model.getPrimalbound() if model.getNSols() else math.inf
    return Answer(cost, model.getStatus() in ("optimal", "gaplimit"))


def _allowed_output(model, unit, last, hours):
    power = model.addVar(lb=unit.p_min, ub=unit.p_max)
    for start, end in unit.zones:
        above = model.addVar(vtype="B")
        model.addCons(power <= start + (unit.p_max - start) * above)
        model.addCons(power >= end - (end - unit.p_min) * (1 - above))
    if last is not None and unit.ramp_up is not None:
        model.addCons(power - last <= unit.ramp_up * hours)
    if last is not None and unit.ramp_down is not None:
        model.addCons(last - power <= unit.ramp_down * hours)
    return power


def _cost(model, unit, power):
    """One stretch of the curve is on and carries the whole output."""
    stretches = [stretch for segment in unit.segments for stretch in _stretches(segment)]
    if len(stretches) == 1:
        return _stretch_cost(model, stretches[0], power, 1)
    switches = [model.addVar(vtype="B") for _ in stretches]
    parts = [model.addVar(lb=min(s.p_min, 0), ub=max(s.p_max, 0)) for s in stretches]
    model.addCons(pyscipopt.quicksum(switches) == 1)
    model.addCons(pyscipopt.quicksum(parts) == power)
    costs = []
    for stretch, part, on in zip(stretches, parts, switches, strict=True):
        model.addCons(part >= stretch.p_min * on)
        model.addCons(part <= stretch.p_max * on)
        costs.append(_stretch_cost(model, stretch, part, on))
    return pyscipopt.quicksum(costs)


def _stretches(segment):
    if not segment.points:
        yield segment
    for (x0, y0), (x1, y1) in pairwise(segment.points):
        low, high, slope = max(x0, segment.p_min), min(x1, segment.p_max), (y1 - y0) / (x1 - x0)
        if low <= high:
            line = {"const": y0 - slope * x0, "linear": slope}
            yield attrs.evolve(segment, p_min=low, p_max=high, points=(), **line)


def _stretch_cost(model, stretch, power, on):
    cost = stretch.const * on + stretch.linear * power
    if stretch.quadratic or stretch.cubic:
        bent = model.addVar(lb=None)
        model.addCons(bent >= stretch.quadratic * power**2 + stretch.cubic * power**3)
        cost += bent
    if stretch.valve_e and stretch.valve_f:
        ripple = model.addVar(lb=0, ub=1)
        wave = pyscipopt.sin(stretch.valve_f * (stretch.p_min * on - power))
        model.addCons(ripple >= wave)
        model.addCons(ripple >= -wave)
        cost += abs(stretch.valve_e) * ripple
    return stretch.fuel_price * cost + stretch.no_load_cost * on + stretch.variable_om * power


def _loss(losses, outputs):
    if losses is None:
        return 0
    size, b, b0 = range(len(losses.b)), losses.b.tolist(), losses.b0.tolist()
    squares = pyscipopt.quicksum(b[i][j] * outputs[i] * outputs[j] for i in size for j in size)
    return squares + pyscipopt.quicksum(b0[i] * outputs[i] for i in size) + losses.b00
