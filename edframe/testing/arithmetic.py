"""Costs and constraints in plain Python, from a system's fields.

Nothing here touches the model's compiled arrays, so that each can check the other.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from edframe.model.renewables import Plant, Renewable, WindFarm
from edframe.model.system import System
from edframe.model.tolerances import TOLERANCE
from edframe.model.units import Segment, Unit


def cost_of(system: System, dispatch: ArrayLike) -> float:
    """The total cost in $ of outputs in MW, given as (periods, units) or flat."""
    count = len(system.units)
    rates: list[float] = []
    for row in _rows(system, dispatch):
        rates += map(_unit_cost, system.units, row)
        rates += (p.price * power for p, power in zip(system.renewables, row[count:], strict=True))
    return math.fsum(rates) * system.period_hours


def violations_of(system: System, dispatch: ArrayLike, tolerance: float = TOLERANCE) -> list[str]:
    """A sentence for each constraint that the outputs miss by more than `tolerance` MW."""
    return [
        f"in period {period + 1}, {what} by {amount:.6g} MW"
        for period, what, amount in _misses(system, _rows(system, dispatch))
        if not amount <= tolerance
    ]


def supply(system: System, row: Sequence[float]) -> float:
    """One period's generation less its losses, in MW."""
    if (losses := system.losses) is None:
        return math.fsum(row)
    b, b0, size = losses.b.tolist(), losses.b0.tolist(), range(len(losses.b))
    squares = math.fsum(row[i] * b[i][j] * row[j] for i in size for j in size)
    return math.fsum(row) - squares - math.fsum(b0[i] * row[i] for i in size) - losses.b00


def available(plant: Plant, period: int) -> float:
    """The MW that a renewable plant can give in a period, counted from 0."""
    if isinstance(plant, Renewable):
        return _at(plant.available, period)
    if isinstance(plant, WindFarm):
        speed = _at(plant.wind_speed, period)
        if not plant.cut_in <= speed <= plant.cut_out:
            return 0.0
        return plant.capacity * min((speed - plant.cut_in) / (plant.rated_speed - plant.cut_in), 1)
    sun = _at(plant.irradiance, period)
    share = sun / plant.standard_irradiance
    return plant.capacity * (share * sun / plant.knee if sun < plant.knee else min(share, 1))


def _rows(system: System, dispatch: ArrayLike) -> list[list[float]]:
    shape = system.periods, len(system.names)
    rows: list[list[float]] = np.asarray(dispatch, dtype=float).reshape(shape).tolist()
    return rows


def _at(series: Sequence[float], period: int) -> float:
    return series[period if len(series) > 1 else 0]


def _distance(segment: Segment, power: float) -> float:
    return max(segment.p_min - power, power - segment.p_max, 0)


def _unit_cost(unit: Unit, power: float) -> float:
    """The nearest segment applies, and the cheaper of two that meet."""
    return min((_distance(s, power), _segment_cost(s, power)) for s in unit.segments)[1]


def _segment_cost(segment: Segment, power: float) -> float:
    return _fuel_cost(segment, power) + segment.no_load_cost + segment.variable_om * power


def _fuel_cost(segment: Segment, power: float) -> float:
    if segment.points:
        lines = list(pairwise(segment.points))
        (x0, y0), (x1, y1) = next((line for line in lines if power <= line[1][0]), lines[-1])
        return segment.fuel_price * (y0 + (y1 - y0) * (power - x0) / (x1 - x0))
    terms = (segment.const, segment.linear, segment.quadratic, segment.cubic)
    ripple = abs(segment.valve_e * math.sin(segment.valve_f * (segment.p_min - power)))
    return segment.fuel_price * (sum(c * power**k for k, c in enumerate(terms)) + ripple)


def _misses(system: System, rows: list[list[float]]) -> Iterator[tuple[int, str, float]]:
    hours, count = system.period_hours, len(system.units)
    for period, row in enumerate(rows):
        imbalance = supply(system, row) - _at(system.demand, period)
        yield period, "supply misses the demand", abs(imbalance)
        for column, (unit, power) in enumerate(zip(system.units, row, strict=False)):
            outside = min(_distance(segment, power) for segment in unit.segments)
            yield period, f"unit {unit.name} is outside its limits", outside
            for start, end in unit.zones:
                yield period, f"unit {unit.name} is inside a zone", min(power - start, end - power)
            before = rows[period - 1][column] if period else unit.p_previous
            for ramp, sign, verb in ((unit.ramp_up, 1, "rises"), (unit.ramp_down, -1, "falls")):
                if before is not None and ramp is not None:
                    excess = sign * (power - before) - ramp * hours
                    yield period, f"unit {unit.name} {verb} past its ramp limit", excess
        for plant, power in zip(system.renewables, row[count:], strict=True):
            outside = max(-power, power - available(plant, period))
            yield period, f"{plant.name} is outside its available power", outside
