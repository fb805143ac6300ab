"""A system as a mixed-integer nonlinear program for SCIP, built from its fields alone.

Each kind of constraint has a file of its name in `scip_kinds`, with either or both of:

    prepare(program, constraint)  before the outputs exist: change `units`, `ceilings` and `on`
    add(program, constraint)      after them: add to `model`, `costs` and `supplies`
"""

import importlib
import math
from itertools import pairwise

import attrs
import pyscipopt
from pyscipopt import quicksum

from edframe.testing.arithmetic import available
from edframe.testing.kind import at, columns_of

_CPU = 1
"""A limit in processor time means the same on a busy machine."""


@attrs.frozen
class Answer:
    """SCIP's best cost in $, whether it closed its gap, and its schedule if it has one."""

    cost: float
    proven: bool
    schedule: list | None = None


def solve_with_scip(system, time_limit, gap=1e-9):
    program = Program(system)
    model = program.model
    model.setParams({"limits/time": time_limit, "limits/gap": gap, "timing/clocktype": _CPU})
    model.optimize()
    if not model.getNSols():
        return Answer(math.inf, False)
    schedule = [[model.getVal(power) for power in row] for row in program.power]
    return Answer(model.getPrimalbound(), model.getStatus() in ("optimal", "gaplimit"), schedule)


class Program:
    """The model in the making. Each table is by period and then column.

    Attributes:
        units, ceilings: each output's unit, and the MW that are available.
        on: 1, 0 or a binary variable. A unit that is off gives 0 MW, and is free of its ramps.
        outages: the (period, column) of each unit that is off because it is not available.
        was_on: the same for each column before the first period.
        power: the outputs' variables.
        parts: (segment, MW, switch) for each stretch of a curve. One carries the whole output.
        costs: the terms of the objective, in $.
        supplies: by period, the terms that must add up to the demand.
    """

    def __init__(self, system):
        self.system, self.model, self.costs = system, pyscipopt.Model(), []
        self.model.hideOutput()
        self.periods, columns = range(system.periods), columns_of(system)
        self.names = [unit.name for unit in columns]
        self.units = [list(columns) for _ in self.periods]
        self.ceilings = [[unit.bands[-1][1] for unit in columns] for _ in self.periods]
        for column, plant in enumerate(system.renewables, start=len(system.units)):
            for period in self.periods:
                self.ceilings[period][column] = available(plant, period)
        self.on, self.was_on = [[1] * len(columns) for _ in self.periods], [1] * len(columns)
        self.outages = set()
        self._call("prepare")
        self.power, self.parts = [[] for _ in self.periods], [[] for _ in self.periods]
        for period in self.periods:
            for column in range(len(columns)):
                self._add_output(period, column)
                self._add_ramps(period, column)
        self.supplies = [[*row, -_loss(system.losses, row)] for row in self.power]
        self._call("add")
        for period, terms in enumerate(self.supplies):
            self.model.addCons(quicksum(terms) == at(system.demand, period))
        self.costs += [price * self.emission(name) for name, price in system.price]
        least = self.emission(system.minimize) if system.minimize else quicksum(self.costs)
        self.model.setObjective(least)

    def emission(self, pollutant, units=()):
        """A linear expression that is no less than the mass from these units, or from all."""
        return self.system.period_hours * quicksum(
            _stretch_emission(self.model, pollutant, *part)
            for row in self.parts
            for name, parts in zip(self.names, row, strict=True)
            for part in parts
            if name in units or not units
        )

    def outputs(self, name):
        """One column's variable in each period."""
        return [row[self.names.index(name)] for row in self.power]

    def _call(self, step):
        for constraint in self.system.constraints:
            name = f"scip_kinds.{constraint.kind.replace('-', '_')}"
            module = importlib.import_module(f"{__package__}.{name}".lstrip("."))
            if hasattr(module, step):
                getattr(module, step)(self, constraint)

    def _add_output(self, period, column):
        model, unit, on = self.model, self.units[period][column], self.on[period][column]
        always = isinstance(on, int) and on == 1
        low, high = unit.p_min, min(unit.p_max, self.ceilings[period][column])
        if not always:
            low, high = min(low, 0), max(high, 0)
        power = model.addVar(lb=low, ub=high)
        for start, end in unit.zones:
            above, reach = model.addVar(vtype="B"), high - low + abs(start) + abs(end)
            model.addCons(power <= start + (high - start) * above + reach * (1 - on))
            model.addCons(power >= end - (end - low) * (1 - above) - reach * (1 - on))
        stretches = [stretch for segment in unit.segments for stretch in _stretches(segment)]
        if always and len(stretches) == 1:
            parts = [(stretches[0], power, 1)]
        else:
            parts = _split(model, stretches, power, on)
        self.power[period].append(power)
        self.parts[period].append(parts)
        self.costs += [self.system.period_hours * _stretch_cost(model, *part) for part in parts]

    def _add_ramps(self, period, column):
        unit, power = self.units[period][column], self.power[period][column]
        last = self.power[period - 1][column] if period else unit.p_previous
        if last is None:
            return
        was_on = (self.on[period - 1] if period else self.was_on)[column]
        reach = abs(unit.p_min) + abs(unit.p_max) + abs(unit.p_previous or 0)
        freed = reach * (2 - self.on[period][column] - was_on)
        for ramp, step in ((unit.ramp_up, power - last), (unit.ramp_down, last - power)):
            if ramp is not None:
                self.model.addCons(step <= ramp * self.system.period_hours + freed)


def _split(model, stretches, power, on):
    """While the unit is on, one stretch of its curve is too, and carries the whole output."""
    switches = [model.addVar(vtype="B") for _ in stretches]
    parts = [model.addVar(lb=min(s.p_min, 0), ub=max(s.p_max, 0)) for s in stretches]
    model.addCons(quicksum(switches) == on)
    model.addCons(quicksum(parts) == power)
    for stretch, part, switch in zip(stretches, parts, switches, strict=True):
        model.addCons(part >= stretch.p_min * switch)
        model.addCons(part <= stretch.p_max * switch)
    return list(zip(stretches, parts, switches, strict=True))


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


def _stretch_emission(model, pollutant, stretch, power, on):
    for own in (each for each in stretch.emissions if each.pollutant == pollutant):
        burnt = attrs.evolve(stretch, fuel_price=own.per_fuel, no_load_cost=0, variable_om=0)
        # A stretch that is switched off has 0 MW, where the exponential is still 1.
        bent, curve = model.addVar(lb=None), own.quadratic * power**2 + own.cubic * power**3
        model.addCons(bent >= curve + own.exp_scale * (pyscipopt.exp(own.exp_rate * power) - 1))
        mass = (own.const + own.exp_scale) * on + own.linear * power + bent
        return mass + (_stretch_cost(model, burnt, power, on) if own.per_fuel else 0)
    return 0


def _loss(losses, outputs):
    if losses is None:
        return 0
    size, b, b0 = range(len(losses.b)), losses.b.tolist(), losses.b0.tolist()
    squares = quicksum(b[i][j] * outputs[i] * outputs[j] for i in size for j in size)
    return squares + quicksum(b0[i] * outputs[i] for i in size) + losses.b00
