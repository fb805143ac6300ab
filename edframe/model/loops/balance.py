"""The repair as plain loops: units move, in random order, until each period meets its demand.

`Sweeper` builds the tables that these functions share:

    first, bands: unit i may run from bands[k, 0] to bands[k, 1], for first[i] ≤ k < first[i + 1].
    losses: the symmetric loss matrix, and below it a row of 1 − b0. Without losses it is empty.
    window: rows of MW for each unit, named below, which hold for the period at hand.
    order: the units in the order of their last turns, and then the state of the random numbers.
"""

import math

from edframe.model.arrays import Array, Index
from edframe.model.loops.compiling import compiled

LOW, HIGH, FALL, RISE = range(4)
"""The layers of `limits`, each of shape (periods, units)."""
START, END = 2, 3
"""The rows of `window` after LOW and HIGH: its part that lies within one band."""
_LEVEL = 4
"""Its last row, for what each stock holds."""

_ZONE_CROSSINGS = 6
_PASSES = 30
_SAFE_MOVES = 16
"""The rounding of this many moves stays within the slack."""
_ROUNDING = 1e-9
"""MW. A window that ends this close to a band still touches it."""


@compiled
def sweep(
    power: Array,
    demand: Array,
    limits: Array,
    anchor: Array,
    first: Index,
    bands: Array,
    losses: Array,
    slack: float,
    coupled: bool,
    window: Array,
    order: Index,
    stocks: Array,
) -> int:
    """Repair schedules, (count, periods, units), in place. Return how many stay unbalanced.

    Unless `anchor` is empty, it is a feasible schedule, and is never left out of reach.
    `stocks` is a `Stocks.table`. Only a walk forward can keep count of them.
    """
    periods, failures = len(demand), 0
    levels = window[_LEVEL, : len(stocks)]
    for point in range(len(power)):
        schedule, missed = power[point], False
        # A period that the one before left out of reach pulls that one along on the way back.
        for turn in range(3 if coupled else 1):
            backward = turn == 1
            missed, counted = backward and len(levels) > 0, 0 if backward else len(levels)
            for step in range(periods):
                period = periods - 1 - step if backward else step
                outputs = schedule[period]
                open_window(window, limits, period)
                if coupled and step:
                    before = period + 1 if backward else period - 1
                    narrow(window, schedule, before, period, limits, first, bands)
                for stock in range(counted):
                    _hold(window, schedule, period, stocks, stock, levels)
                if len(anchor):
                    if period + 1 < periods:
                        narrow(window, anchor, period + 1, period, limits, first, bands)
                    widen(window, anchor[period])
                wanted = demand[period]
                if balance(outputs, wanted, window, first, bands, losses, slack, order):
                    continue
                if len(anchor):
                    safe = anchor[period]
                    _fall_back(outputs, safe, wanted, window, first, bands, losses, slack, order)
                else:
                    missed = True
            if not missed:
                break
        failures += missed
    return failures


def open_window(window: Array, limits: Array, period: int) -> None:
    """Let the window reach from each unit's least output in this period to its greatest."""
    for unit in range(window.shape[1]):
        window[LOW, unit] = limits[LOW, period, unit]
        window[HIGH, unit] = limits[HIGH, period, unit]


def narrow(
    window: Array,
    schedule: Array,
    neighbour: int,
    period: int,
    limits: Array,
    first: Index,
    bands: Array,
) -> None:
    """Cut the window down to the allowed outputs within a ramp of a neighbouring period's."""
    later, units = max(period, neighbour), window.shape[1]
    down, up = (FALL, RISE) if neighbour < period else (RISE, FALL)
    for unit in range(units):
        low, high, there = window[LOW, unit], window[HIGH, unit], schedule[neighbour, unit]
        window[LOW, unit] = _clip(there - limits[down, later, unit], low, high)
        window[HIGH, unit] = _clip(there + limits[up, later, unit], low, high)
    if len(bands) > units:
        for unit in range(units):
            window[LOW, unit] = leave_zone(window[LOW, unit], 1.0, unit, first, bands)
            window[HIGH, unit] = leave_zone(window[HIGH, unit], -1.0, unit, first, bands)


def _hold(
    window: Array, schedule: Array, period: int, stocks: Array, stock: int, levels: Array
) -> None:
    """Take the last period's output from a stock, and cut the window down to what that leaves."""
    column, start, drain, gain, floor, ceiling = stocks[stock, period]
    unit = int(column)
    if period:
        last = schedule[period - 1, unit]
        levels[stock] -= last * (drain if last > 0 else gain)
    else:
        levels[stock] = start
    least = levels[stock] - ceiling
    most = levels[stock] - floor
    low, high = window[LOW, unit], window[HIGH, unit]
    window[LOW, unit] = low = _clip(least / (drain if least > 0 else gain), low, high)
    window[HIGH, unit] = _clip(most / (drain if most > 0 else gain), low, high)


def widen(window: Array, outputs: Array) -> None:
    """A ramp that is met only up to rounding must not shut out these outputs."""
    for unit in range(len(outputs)):
        window[LOW, unit] = min(window[LOW, unit], outputs[unit])
        window[HIGH, unit] = max(window[HIGH, unit], outputs[unit])


def balance(
    outputs: Array,
    demand: float,
    window: Array,
    first: Index,
    bands: Array,
    losses: Array,
    slack: float,
    order: Index,
) -> bool:
    """Meet the demand on allowed outputs, and say if that worked. Zones are crossed if need be."""
    low, high = window[LOW], window[HIGH]
    if len(bands) == len(outputs):
        return abs(_fill(outputs, demand, low, high, losses, slack, order)) <= 2 * slack
    for crossing in range(_ZONE_CROSSINGS + 1):
        keep_to_bands(window, outputs, first, bands)
        need = _fill(outputs, demand, window[START], window[END], losses, slack, order)
        if abs(need) <= 2 * slack:
            return True
        if crossing < _ZONE_CROSSINGS:
            # A unit that stops inside a zone goes on to its far edge. The others take up the rest.
            _fill(outputs, demand, low, high, losses, slack, order)
            for unit in range(len(outputs)):
                outputs[unit] = leave_zone(outputs[unit], need, unit, first, bands)
    return False


def _fall_back(
    outputs: Array,
    safe: Array,
    demand: float,
    window: Array,
    first: Index,
    bands: Array,
    losses: Array,
    slack: float,
    order: Index,
) -> None:
    """Meet the demand within the bands of outputs that are known to, or else take those."""
    keep_to_bands(window, safe, first, bands)
    if abs(_fill(outputs, demand, window[START], window[END], losses, slack, order)) > 2 * slack:
        for unit in range(len(outputs)):
            outputs[unit] = safe[unit]


def _fill(
    outputs: Array,
    demand: float,
    low: Array,
    high: Array,
    losses: Array,
    slack: float,
    order: Index,
) -> float:
    """Clip, and let one unit after another take all it can of the need. Return the MW left."""
    for unit in range(len(outputs)):
        outputs[unit] = _clip(outputs[unit], low[unit], high[unit])
    need = 0.0
    for _ in range(_PASSES):
        need = before = _need(outputs, demand, losses)
        moves = 0
        # Rounding is left alone: the least move could tip a unit over a fuel break.
        while abs(need) > slack and moves < len(outputs):
            unit = draw(order, moves)
            need -= move(outputs, unit, need, low[unit], high[unit], losses)
            moves += 1
        if abs(need - before) <= slack or (abs(need) <= slack and moves <= _SAFE_MOVES):
            break
    return need


def _need(outputs: Array, demand: float, losses: Array) -> float:
    """Demand less supply, in MW. The sum's rounding is carried along, for large fleets."""
    need, rounding = demand, 0.0
    for unit in range(len(outputs)):
        supply = outputs[unit]
        if len(losses):
            lost = losses[unit, unit] * supply / 2
            for other in range(unit):
                lost += losses[unit, other] * outputs[other]
            supply *= losses[-1, unit] - 2 * lost
        rest = need - supply
        rounding += (need - rest) - supply
        need = rest
    return need + rounding


def move(outputs: Array, unit: int, need: float, low: float, high: float, losses: Array) -> float:
    """Move one unit toward meeting the need. Return the MW that this adds to the supply."""
    now: float = outputs[unit]
    if not len(losses):
        outputs[unit] = moved = _clip(now + need, low, high)
        return moved - now
    # A step s adds delivery·s − bend·s² to the supply.
    delivery, bend = delivered(outputs, unit, losses), float(losses[unit, unit])
    discriminant = delivery * delivery - 4 * bend * need
    if discriminant > 0:
        step = 2 * need / (delivery + math.copysign(math.sqrt(discriminant), delivery))
    else:
        step = delivery / (2 * bend) if bend else 0.0  # This comes nearest.
    outputs[unit] = moved = _clip(now + step, low, high)
    return (moved - now) * (delivery - bend * (moved - now))


def delivered(outputs: Array, unit: int, losses: Array) -> float:
    """The share of a unit's next MW that reaches the load, on a system with losses."""
    delivery: float = losses[-1, unit]
    for other in range(len(outputs)):
        delivery -= 2 * losses[unit, other] * outputs[other]
    return delivery


def chance(order: Index) -> float:
    """A random number from 0 up to 1, by the generator of Knuth and Lewis."""
    order[-1] = (order[-1] * 1664525 + 1013904223) & 0xFFFFFFFF
    return float(order[-1]) / 2**32


def draw(order: Index, place: int) -> int:
    """Pick a unit among those from `place` on: one step of a Fisher-Yates shuffle."""
    pick = place + int(chance(order) * (len(order) - 1 - place))
    unit: int = order[pick]
    order[pick], order[place] = order[place], unit
    return unit


def keep_to_bands(window: Array, outputs: Array, first: Index, bands: Array) -> None:
    """Mark the part of each unit's window that lies in the band nearest to its output."""
    for unit in range(len(outputs)):
        low, high = window[LOW, unit], window[HIGH, unit]
        output, band = _clip(outputs[unit], low, high), first[unit]
        while band + 1 < first[unit + 1] and 2 * output > bands[band, 1] + bands[band + 1, 0]:
            band += 1
        window[START, unit] = max(bands[band, 0], low)
        window[END, unit] = min(bands[band, 1], high)


def leave_zone(output: float, direction: float, unit: int, first: Index, bands: Array) -> float:
    """The output, or the edge of the zone that it is in: the upper if `direction` is positive."""
    for band in range(first[unit], first[unit + 1] - 1):
        below: float = bands[band, 1]
        above: float = bands[band + 1, 0]
        if below < output < above:
            if direction > 0:
                return above if output > below + _ROUNDING else below
            return below if output < above - _ROUNDING else above
    return output


def _clip(value: float, low: float, high: float) -> float:
    value = low if value < low else value
    return high if value > high else value
