"""Costs and constraints in plain Python, from a system's fields.

Nothing here touches the model's compiled arrays, so that each can check the other.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from edframe.model import details
from edframe.model.dispatch import DispatchProblem
from edframe.model.renewables import Plant, Renewable, WindFarm
from edframe.model.system import System
from edframe.model.tolerances import TOLERANCE
from edframe.model.units import Segment, Unit
from edframe.testing.kind import Miss, Plan, at, kind_of


def cost_of(system: System, dispatch: ArrayLike) -> float:
    """The total cost in $ of outputs in MW, given as (periods, units) or flat."""
    plan = _plan(system, dispatch)
    rates = [_money(segment, prices, power) for _, segment, prices, power in _running(plan)]
    added = (kind_of(each).cost(each, plan) for each in system.constraints)
    return math.fsum([math.fsum(rates) * system.period_hours, *added])


def emission_of(system: System, dispatch: ArrayLike, pollutant: str) -> float:
    """The total mass of a pollutant that the outputs emit."""
    return emitted(_plan(system, dispatch), pollutant)


def objective_of(system: System, dispatch: ArrayLike) -> float:
    """The cost, or the emission that the system minimizes in its place."""
    name = system.minimize
    return cost_of(system, dispatch) if name is None else emission_of(system, dispatch, name)


def emitted(plan: Plan, pollutant: str, units: Sequence[str] = ()) -> float:
    """The total mass from these units, or by default from all."""
    return plan.system.period_hours * math.fsum(
        segment_emission(segment, pollutant, power)
        for name, segment, _, power in _running(plan)
        if name in units or not units
    )


def _running(plan: Plan) -> Iterator[tuple[str, Segment, dict[str, float], float]]:
    """Each output that isn't off, with its unit's name, its segment and its prices of emissions."""
    system = plan.system
    prices = [{k: p for k, p in system.price if not isinstance(p, str)} for _ in plan.names]
    for name in (name for name, price in system.price if isinstance(price, str)):
        factors = DispatchProblem(system).accounts.prices[name]  # These are taken at their word.
        prices = [own | {name: factor} for own, factor in zip(prices, factors, strict=True)]
    for period, row in enumerate(plan.rows):
        for column, power in enumerate(row):
            if (period, column) not in plan.off:
                unit, own = plan.units[period][column], prices[column]
                yield unit.name, _segment_at(unit, power, own, system.minimize), own, power


def violations_of(system: System, dispatch: ArrayLike, tolerance: float = TOLERANCE) -> list[str]:
    """A sentence for each constraint that the outputs miss by more than `tolerance` MW."""
    plan = _plan(system, dispatch)
    misses = [(miss, "MW") for miss in _misses(plan)]
    for each in system.constraints:
        misses += ((miss, each.measured_in) for miss in kind_of(each).misses(each, plan))
    return [
        f"{'in all' if period is None else f'in period {period + 1}'}, "
        f"{what} by {amount:.6g} {measure}".rstrip()
        for (period, what, amount), measure in misses
        if not amount <= tolerance
    ]


def supply(system: System, row: Sequence[float]) -> float:
    """One period's generation less its losses, in MW."""
    if (losses := system.losses) is None:
        return math.fsum(row)
    b, b0, size = losses.b.tolist(), losses.b0.tolist(), range(len(losses.b))
    squares = math.fsum(row[i] * b[i][j] * row[j] for i in size for j in size)
    return math.fsum(row) - squares - math.fsum(b0[i] * row[i] for i in size) - losses.b00


def balanced(system: System, rows: Iterable[Sequence[float]]) -> System:
    """The system whose demand is what these outputs supply."""
    return system.with_demand([round(supply(system, row), 12) for row in rows])


def available(plant: Plant, period: int) -> float:
    """The MW that a renewable plant can give in a period, counted from 0."""
    if isinstance(plant, Renewable):
        return at(plant.available, period)
    if isinstance(plant, WindFarm):
        speed = at(plant.wind_speed, period)
        if not plant.cut_in <= speed <= plant.cut_out:
            return 0.0
        return plant.capacity * min((speed - plant.cut_in) / (plant.rated_speed - plant.cut_in), 1)
    sun = at(plant.irradiance, period)
    share = sun / plant.standard_irradiance
    return plant.capacity * (share * sun / plant.knee if sun < plant.knee else min(share, 1))


def _plan(system: System, dispatch: ArrayLike) -> Plan:
    """The model fills in any hidden columns that are missing, which are then checked too."""
    rows = np.asarray(dispatch, dtype=float).reshape(system.periods, -1)
    if rows.shape[1] == len(details.shown(system)) < len(system.names):
        rows = details.completed(DispatchProblem(system), rows)
    return Plan(system, rows.reshape(system.periods, len(system.names)).tolist())


def _distance(segment: Segment, power: float) -> float:
    return max(segment.p_min - power, power - segment.p_max, 0)


def _segment_at(
    unit: Unit, power: float, prices: dict[str, float], minimized: str | None
) -> Segment:
    """The nearest segment applies, and of two that meet, the one with the lesser objective."""

    def objective(segment: Segment) -> float:
        if minimized:
            return segment_emission(segment, minimized, power)
        return _money(segment, prices, power)

    return min(unit.segments, key=lambda each: (_distance(each, power), objective(each)))


def _money(segment: Segment, prices: dict[str, float], power: float) -> float:
    cost = segment.fuel_price * _fuel(segment, power) + segment.no_load_cost
    charges = (price * segment_emission(segment, name, power) for name, price in prices.items())
    return cost + segment.variable_om * power + sum(charges)


def segment_emission(segment: Segment, pollutant: str, power: float) -> float:
    """The mass per hour."""
    for own in (each for each in segment.emissions if each.pollutant == pollutant):
        terms = own.const, own.linear, own.quadratic, own.cubic
        mass = sum(c * power**k for k, c in enumerate(terms)) + own.per_fuel * _fuel(segment, power)
        return mass + (own.exp_scale and own.exp_scale * math.exp(own.exp_rate * power))
    return 0.0


def _fuel(segment: Segment, power: float) -> float:
    if segment.points:
        lines = list(pairwise(segment.points))
        (x0, y0), (x1, y1) = next((line for line in lines if power <= line[1][0]), lines[-1])
        return y0 + (y1 - y0) * (power - x0) / (x1 - x0)
    terms = (segment.const, segment.linear, segment.quadratic, segment.cubic)
    ripple = abs(segment.valve_e * math.sin(segment.valve_f * (segment.p_min - power)))
    return sum(c * power**k for k, c in enumerate(terms)) + ripple


def _misses(plan: Plan) -> Iterator[Miss]:
    system = plan.system
    plants = dict(enumerate(system.renewables, start=len(system.units)))
    for period, row in enumerate(plan.rows):
        imbalance = supply(system, row) - at(system.demand, period)
        yield period, "supply misses the demand", abs(imbalance)
        for column, power in enumerate(row):
            name = plan.names[column]
            if (period, column) in plan.off:
                yield period, f"unit {name} is off, but misses 0 MW", abs(power)
            elif column in plants:
                most = min(available(plants[column], period), plan.ceilings[period][column])
                yield period, f"{name} is outside its available power", max(-power, power - most)
            else:
                yield from _unit_misses(plan, period, column)


def _unit_misses(plan: Plan, period: int, column: int) -> Iterator[Miss]:
    unit, power = plan.units[period][column], plan.rows[period][column]
    outside = min(_distance(segment, power) for segment in unit.segments)
    outside = max(outside, power - plan.ceilings[period][column])
    yield period, f"unit {unit.name} is outside its limits", outside
    for start, end in unit.zones:
        yield period, f"unit {unit.name} is inside a zone", min(power - start, end - power)
    before = plan.rows[period - 1][column] if period else unit.p_previous
    if before is None or (period - 1, column) in plan.off:
        return
    for ramp, sign, verb in ((unit.ramp_up, 1, "rises"), (unit.ramp_down, -1, "falls")):
        if ramp is not None:
            excess = sign * (power - before) - ramp * plan.system.period_hours
            yield period, f"unit {unit.name} {verb} past its ramp limit", excess
