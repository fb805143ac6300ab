"""Units that stop: their minimum times, start costs, and the ramps of a start and a stop."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import attrs

from edframe.model.tolerances import IDLING
from edframe.model.units import Unit
from edframe.testing.kind import Draft, Kind, Miss, Plan, at


def hours_before(unit: Unit) -> float:
    """The hours on before the first period; negative for off."""
    if unit.hours_on is None:
        return -math.inf if unit.p_previous == 0 < unit.p_min else math.inf
    return unit.hours_on or -math.inf


def may_stop(constraint: Any, unit: Unit) -> bool:
    """A unit that can idle at 0 MW for nothing, and has no rules, counts as on."""
    plain = not unit.commitment and unit.ramp_up is None and unit.ramp_down is None
    free = not any(
        s.const or s.no_load_cost or s.points or s.valve_e or s.emissions for s in unit.segments
    )
    idles = any(low <= 0 <= high for low, high in unit.bands)
    return bool(constraint.reserve) or not (plain and free and idles)


def start_steps(unit: Unit) -> list[tuple[float, float]]:
    """The (hours off, $) of each step of a start's cost."""
    cold = [] if unit.cold_start_cost is None else [(unit.cold_after or 0, unit.cold_start_cost)]
    return [(-math.inf, unit.start_cost), *cold, *unit.colder_starts]


def _changes(plan: Plan, column: int) -> Iterator[tuple[int, bool, float]]:
    """Each period in which a unit changes, whether it starts, and how long its state had lasted."""
    hours = hours_before(plan.system.units[column])
    was_on, age = hours > 0, abs(hours)
    for period in range(len(plan.rows)):
        if (on := (period, column) not in plan.off) != was_on:
            yield period, on, age
            was_on, age = on, 0.0
        age += plan.system.period_hours


class Commitment(Kind):
    """Outputs are taken away at random, and each rule is then drawn so that it just holds."""

    name = "commitment"
    order = 15

    def start_limit(self, unit: Unit, hours: float) -> float:
        """The most MW just after a start."""
        return math.inf if unit.start_ramp is None else unit.start_ramp

    def stop_limit(self, unit: Unit, hours: float) -> float:
        """The most MW just before a stop."""
        return math.inf if unit.stop_ramp is None else unit.stop_ramp

    def start_cost(self, unit: Unit, clock: float, hours_off: float) -> float:
        """The $ for a start at so many hours from the beginning."""
        return max(cost for hours, cost in start_steps(unit) if hours_off > hours + 1e-9)

    def draw(self, draft: Draft) -> None:
        out = draft.plan.off
        units = [self._unit(draft, column, out) for column in range(len(draft.system.units))]
        draft.system = attrs.evolve(draft.system, units=units)
        constraint = self._constraint(draft)
        if draft.pick(False, False, True):
            caps = (50 * draft.step, 2 * draft.step, draft.step / 2)
            units = [attrs.evolve(unit, reserve_max=draft.pick(*caps)) for unit in units]
            draft.system = attrs.evolve(draft.system, units=units)
            with_it = attrs.evolve(
                draft.system, constraints=[*draft.system.constraints, constraint]
            )
            plan = Plan(with_it, draft.rows)
            held = [self._reserve(plan, period) for period in range(len(draft.rows))]
            wanted = [max(each - draft.spare(), 0) for each in held]
            constraint = attrs.evolve(constraint, reserve=wanted)
        draft.add(constraint)

    def _constraint(self, draft: Draft) -> Any:
        return self.make()

    def _unit(self, draft: Draft, column: int, out: set[tuple[int, int]]) -> Unit:
        unit, hours, pick = draft.system.units[column], draft.system.period_hours, draft.pick
        stops = pick(True, True, False)
        smooth = [attrs.evolve(s, valve_e=0) if s.p_min < 0 < s.p_max else s for s in unit.segments]
        on = [
            (t, column) not in out and not (stops and pick(False, True))
            for t in range(len(draft.rows))
        ]
        above = any(low <= 0 < high or low == 0 for low, high in unit.bands)
        above &= any(s.p_min <= 0 < s.p_max or s.p_min == 0 for s in unit.segments)
        idle = IDLING if above else -IDLING
        for row, running in zip(draft.rows, on, strict=True):
            row[column] = (row[column] if abs(row[column]) > IDLING else idle) * running
        was_on, age = pick(True, True, False), pick(2, 1, 50)
        was_on &= not unit.p_previous == 0 < unit.p_min
        states = [was_on] * age + on
        spells = [(state, len(list(same))) for state, same in groupby(states)][:-1]
        up, down = (min((n for s, n in spells if s == state), default=3) for state in (True, False))
        outputs = [row[column] for row in draft.rows]
        before = [(unit.p_previous or 0) * was_on, *outputs]
        steps = list(zip(states[age - 1 :], on, before, outputs, strict=False))
        firsts = [now for was, running, _, now in steps if running and not was]
        lasts = [last for was, running, last, _ in steps if was and not running]
        cost = pick(0, 1, 30, 500) * draft.step
        fields: dict[str, Any] = {
            "segments": smooth,  # A unit that stops can't have valve points on both sides of 0.
            "hours_on": age * hours * (1 if was_on else -1),
            "p_previous": unit.p_previous if was_on else None,
            "min_up": hours * min(up, 4) * pick(1, 0, 0.9),
            "min_down": hours * min(down, 4) * pick(1, 0, 0.9),
            "must_run": was_on and not stops and all(on) and pick(False, True),
            "start_cost": cost,
            "stop_cost": pick(0, 0, 5) * draft.step,
            "start_ramp": pick(None, max([unit.p_min, 0, *firsts]) + draft.spare()),
            "stop_ramp": pick(None, max([unit.p_min, 0, *lasts]) + draft.spare()),
        }
        if pick(False, True):
            fields |= {"cold_after": hours * pick(1, 2), "cold_start_cost": 2 * cost + draft.step}
            fields["colder_starts"] = pick([], [(3 * hours, 3 * cost + 9 * draft.step)])
        return attrs.evolve(unit, **fields)

    def adjust(self, constraint: Any, plan: Plan) -> None:
        for column, unit in enumerate(plan.system.units):
            if may_stop(constraint, unit):
                near = min(max(low, -high, IDLING) for low, high in unit.bands) / 2
                plan.off |= {
                    (t, column) for t, row in enumerate(plan.rows) if -near < row[column] <= near
                }
                plan.off |= {(-1, column)} if hours_before(unit) < 0 else set()

    def misses(self, constraint: Any, plan: Plan) -> Iterator[Miss]:
        hours = plan.system.period_hours
        for column, unit in enumerate(plan.system.units):
            who, rested = f"unit {unit.name}", -math.inf
            out = [(period, column) in plan.outages for period in range(len(plan.rows))]
            if hours_before(unit) < 0:
                rested = unit.min_down + hours_before(unit)
            for period, starts, age in _changes(plan, column):
                last = plan.rows[period - 1][column] if period else unit.p_previous
                if starts:
                    yield period, f"{who} starts too soon", unit.min_down - age
                    over = plan.rows[period][column] - self.start_limit(unit, hours)
                    yield period, f"{who} starts too high", over
                elif not out[period]:
                    yield period, f"{who} stops too soon", unit.min_up - age
                    over = 0 if last is None else last - self.stop_limit(unit, hours)
                    yield period, f"{who} stops from too high", over
            for period in range(len(plan.rows) if unit.must_run else 0):
                if out[period] and (period - 1, column) not in plan.off:
                    rested = period * hours + unit.min_down
                if (
                    (period, column) in plan.off
                    and not out[period]
                    and period * hours >= rested - 1e-9
                ):
                    yield period, f"{who} must run, and misses that", hours
        for period in range(len(plan.rows) if constraint.reserve else 0):
            short = at(constraint.reserve, period) - self._reserve(plan, period)
            yield period, "the reserve within the ramps falls short", short

    def _reserve(self, plan: Plan, period: int) -> float:
        held, hours = 0.0, plan.system.period_hours
        for column, unit in enumerate(plan.system.units):
            if (period, column) in plan.off:
                continue
            power, tops = plan.rows[period][column], [plan.ceilings[period][column]]
            last = plan.rows[period - 1][column] if period else unit.p_previous
            if (period - 1, column) in plan.off:
                tops.append(self.start_limit(unit, hours))
            elif last is not None and unit.ramp_up is not None:
                tops.append(last + unit.ramp_up * hours)
            stops = (period + 1, column) in plan.off and unit.stop_ramp is not None
            if stops and (period + 1, column) not in plan.outages:
                tops.append(unit.stop_ramp or 0)
            if unit.reserve_max is not None:
                tops.append(power + unit.reserve_max)
            held += max(min(tops) - power, 0)
        return held

    def cost(self, constraint: Any, plan: Plan) -> float:
        hours = plan.system.period_hours
        return math.fsum(
            self.start_cost(unit, period * hours, age) if starts else unit.stop_cost
            for column, unit in enumerate(plan.system.units)
            for period, starts, age in _changes(plan, column)
        )


class PglibCommitment(Commitment):
    """Its ramps also hold at starts and stops, so they are made wide enough for those."""

    name = "pglib-commitment"
    rules_out = ("commitment",)

    def start_limit(self, unit: Unit, hours: float) -> float:
        ramp = math.inf if unit.ramp_up is None else unit.ramp_up * hours
        return min(super().start_limit(unit, hours), unit.p_min + ramp)

    def stop_limit(self, unit: Unit, hours: float) -> float:
        ramp = math.inf if unit.ramp_down is None else unit.ramp_down * hours
        return min(super().stop_limit(unit, hours), unit.p_min + ramp)

    def start_cost(self, unit: Unit, clock: float, hours_off: float) -> float:
        """The cheapest step that the library's equations (7) and (15) leave open."""
        steps, first_rest = start_steps(unit), clock + max(-hours_before(unit), 0)
        for (_, cost), (end, _) in zip(steps, steps[1:], strict=False):  # noqa: RUF007
            if (first_rest if clock < end - 1e-9 else hours_off) <= end + 1e-9:
                return cost
        return steps[-1][1]

    def _unit(self, draft: Draft, column: int, out: set[tuple[int, int]]) -> Unit:
        unit = super()._unit(draft, column, out)
        outputs = [unit.p_previous or 0, *(row[column] for row in draft.rows)]
        wide = max(max(outputs) - unit.p_min, 0) / draft.system.period_hours if 0 in outputs else 0
        up, down = (ramp and max(ramp, wide) for ramp in (unit.ramp_up, unit.ramp_down))
        return attrs.evolve(
            unit, ramp_up=wide if up == 0 else up, ramp_down=wide if down == 0 else down
        )

    def _constraint(self, draft: Draft) -> Any:
        minima = [
            {
                "plant": plant.name,
                "min": [mw * draft.pick(1, 0.5, 0) for mw in draft.plan.outputs(plant.name)],
            }
            for plant in draft.system.renewables
        ]
        return self.make(minima=minima)

    def misses(self, constraint: Any, plan: Plan) -> Iterator[Miss]:
        yield from super().misses(constraint, plan)
        for each in constraint.minima:
            for period, power in enumerate(plan.outputs(each.plant)):
                yield period, f"{each.plant} is below its minimum", each.min[period] - power
