"""One binary for each unit and period, with big-M rows: nothing like the product's formulation."""

import math

from pyscipopt import quicksum

from edframe.testing.kind import at, kind_of
from edframe.testing.kinds.commitment import hours_before, may_stop


def prepare(program, commitment):
    for column, unit in enumerate(program.system.units):
        if may_stop(commitment, unit):
            program.was_on[column] = int(hours_before(unit) > 0)
            for on in program.on:
                on[column] = on[column] and program.model.addVar(vtype="B")


def add(program, commitment):
    shares = [
        _add_unit(program, commitment, column, unit)
        for column, unit in enumerate(program.system.units)
        if may_stop(commitment, unit)
    ]
    for period in program.periods if commitment.reserve else ():
        held = quicksum(own[period] for own in shares)
        program.model.addCons(held >= at(commitment.reserve, period))


def _add_unit(program, commitment, column, unit):
    """Add a unit's rules and costs, and return its reserve in each period."""
    model, hours, kind = program.model, program.system.period_hours, kind_of(commitment)
    out = [(period, column) in program.outages for period in program.periods]
    on = {t: program.on[t][column] for t in program.periods} | {-1: program.was_on[column]}
    power = {t: program.power[t][column] for t in program.periods} | {-1: unit.p_previous}
    far = 2 * (abs(unit.p_min) + abs(unit.p_max) + abs(unit.p_previous or 0))
    zero, before, shares = model.addVar(lb=0, ub=0), hours_before(unit), []

    def at_most(left, right):
        if not (isinstance(right, float) and math.isinf(right)):
            model.addCons(zero + left <= right)

    def unless(freed, left, limit):
        if limit is not None and limit < math.inf:
            at_most(left, limit + far * freed)

    rested = unit.min_down + before if before < 0 else -math.inf
    for t in program.periods:
        start, stop, clock = on[t] - on[t - 1], on[t - 1] - on[t], t * hours
        if before > 0 and clock + before < unit.min_up - 1e-9 and not any(out[: t + 1]):
            at_most(1, on[t])
        if before < 0 and clock - before < unit.min_down - 1e-9:
            at_most(on[t], 0)
        for later in program.periods[t + 1 :]:
            if (later - t) * hours < unit.min_up - 1e-9 and not any(out[t : later + 1]):
                at_most(start, on[later])
            if (later - t) * hours < unit.min_down - 1e-9:
                at_most(stop, 1 - on[later])
        if out[t] and clock > rested - 1e-9 + (hours if t else 0) and (t or before > 0):
            rested = rested if t and out[t - 1] else clock + unit.min_down
        if unit.must_run and not out[t] and clock >= rested - 1e-9:
            at_most(1, on[t])

        share = model.addVar(lb=0, ub=unit.reserve_max if commitment.reserve else 0)
        shares.append(share)
        at_most(share + power[t], program.ceilings[t][column] * on[t])
        unless(1 - start, share + power[t], kind.start_limit(unit, hours))
        if power[t - 1] is not None and unit.ramp_up is not None:
            unless(2 - on[t] - on[t - 1], share + power[t] - power[t - 1], unit.ramp_up * hours)
        if power[t - 1] is not None and not out[t]:
            unless(1 - stop, power[t - 1], kind.stop_limit(unit, hours))
            unless(1 - stop, power[t - 1] + (shares[t - 1] if t else 0), unit.stop_ramp)

        starting, stopping = model.addVar(lb=0), model.addVar(lb=0)
        at_most(unit.stop_cost * stop, stopping)
        for rest in range(1, t + 2):
            off = rest * hours if rest <= t else clock + abs(before)
            rests = on[t] - sum(on[t - back] for back in range(1, rest + 1))
            at_most(kind.start_cost(unit, clock, off) * rests, starting)
        program.costs += [starting, stopping]
    return shares
