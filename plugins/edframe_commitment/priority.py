"""A priority-list repair of commitments, as plain loops.

Minimum times are mended, units join in order of their cost at full load until demand and reserve
are covered, those that are not needed leave, and the outputs then move in merit order.
"""

import math
from typing import NamedTuple

import numpy as np

from edframe import Array, Index, Mask, compiled

_ROUNDS = 6
_MET = 1e-9
_THRIFT, _SKIP = 0.7, 0.1
"""The chances that units leave where they are not needed, and that one is passed over."""


class Fleet(NamedTuple):
    """Every column of a dispatch. One that is not switched counts as a unit that is held on."""

    low: Array  # These six are (periods, units). The first two are the running range.
    high: Array
    rise: Array
    fall: Array
    held: Index  # 1 for on, −1 for off, and 0 for free.
    outage: Mask
    was_on: Mask  # These have a value for each unit.
    previous: Array
    up: Index
    down: Index
    start_most: Array
    stop_most: Array
    reserve_max: Array
    kept: Mask  # Whether its outputs stay as they are given.
    priority: Index  # The units from the cheapest, by their cost at full load.
    merit: Index  # And for each period by their incremental cost, (periods, units).
    reserve: Array  # MW of headroom for each period.
    ramped_reserve: Array  # The part that must be within the ramps.


class Work(NamedTuple):
    """Room for one schedule at a time."""

    power: Array  # These four are (periods, units).
    on: Mask
    low: Array  # What an output can reach under the present commitment.
    high: Array
    demand: Array  # These have a value for each period.
    least: Array  # The sums of `low` and `high`, moved in by what earlier dispatches missed.
    most: Array
    spare: Array
    saved: Mask
    window: Array  # (2, units)

    @classmethod
    def empty(cls, periods: int, units: int) -> "Work":
        power, low, high = np.empty((3, periods, units))
        demand, least, most, spare = np.empty((4, periods))
        on, saved = np.empty((periods, units), bool), np.empty(periods, bool)
        return cls(power, on, low, high, demand, least, most, spare, saved, np.empty((2, units)))


@compiled
def commit(power: Array, on: Mask, demand: Array, draws: Array, fleet: Fleet, work: Work) -> None:
    """Repair schedules, (count, periods, units), in place.

    `draws` are random, from 0 to 1: for each schedule, one for each unit and then one more.
    """
    periods, units = fleet.low.shape
    for point in range(len(power)):
        for period in range(periods):
            work.demand[period] = demand[point, period]
            work.least[period] = work.most[period] = work.spare[period] = 0
            for unit in range(units):
                held = fleet.held[period, unit]
                work.on[period, unit] = held > 0 if held else on[point, period, unit]
                work.power[period, unit] = power[point, period, unit]
                work.low[period, unit] = work.high[period, unit] = 0
        for unit in range(units):
            _settle(unit, fleet, work)
        for turn in range(_ROUNDS):
            _join(draws[point], fleet, work)
            _leave(turn == 0 and draws[point, units] < _THRIFT, fleet, work)
            if _dispatch(fleet, work):
                break
        for period in range(periods):
            for unit in range(units):
                power[point, period, unit] = work.power[period, unit]


def _join(draws: Array, fleet: Fleet, work: Work) -> None:
    """Start the cheapest units until no period is short. At last, give them time to climb."""
    periods, units = fleet.low.shape
    for period in range(periods):
        for turn in range(3 * units):
            if _shortfall(period, fleet, work) <= 0:
                break
            unit, margin, changed = fleet.priority[turn % units], turn // (2 * units), False
            if turn < units and draws[unit] < _SKIP:
                continue
            for near in range(max(period - margin, 0), min(period + margin + 1, periods)):
                if not work.on[near, unit] and not fleet.held[near, unit]:
                    work.on[near, unit] = changed = True
            if changed:
                _settle(unit, fleet, work)


def _leave(thrifty: bool, fleet: Fleet, work: Work) -> None:
    """Stop the dearest units where the rest can cope: always, or only where they give too much."""
    periods, units = fleet.low.shape
    for place in range(units - 1, -1, -1):
        unit, first, wanted = fleet.priority[place], 0, thrifty
        for period in range(periods + 1):
            if period < periods and work.on[period, unit] and not fleet.held[period, unit]:
                glut = work.least[period] > work.demand[period] + _MET
                if glut or _shortfall(period, fleet, work) + work.high[period, unit] <= 0:
                    wanted |= glut
                    continue
            if wanted and first < period:
                _rest(unit, first, period, fleet, work)
            first, wanted = period + 1, thrifty


def _rest(unit: int, first: int, end: int, fleet: Fleet, work: Work) -> None:
    """Stop a unit in these periods, or in all but the outer ones, unless that does harm."""
    periods, harm, running = len(work.demand), _harm(fleet, work), 0
    for period in range(periods):
        work.saved[period] = work.on[period, unit]
        running += work.saved[period]
    for margin in range(min((end - first + 1) // 2, 3)):
        for period in range(first + margin, end - margin):
            work.on[period, unit] = False
        _settle(unit, fleet, work)
        left = 0
        for period in range(periods):
            left += work.on[period, unit]
        if _harm(fleet, work) < harm + (_MET if left < running else -_MET):
            return
        for period in range(periods):
            work.on[period, unit] = work.saved[period]
    _settle(unit, fleet, work)


def _harm(fleet: Fleet, work: Work) -> float:
    """The MW by which the periods are short, or can't come down far enough, which is worse."""
    harm = 0.0
    for period in range(len(work.demand)):
        harm += max(_shortfall(period, fleet, work), 0.0)
        harm += 1e3 * max(work.least[period] - work.demand[period] - _MET, 0.0)
    return harm


def _shortfall(period: int, fleet: Fleet, work: Work) -> float:
    """The MW of capacity that a period lacks for its demand and its reserve."""
    headroom = min(work.most[period] - work.demand[period], work.spare[period])
    return float(fleet.reserve[period] - headroom - _MET)


def _settle(unit: int, fleet: Fleet, work: Work) -> None:
    """Mend a unit's minimum times, and bring its reach and the totals up to date."""
    _keep_times(unit, fleet, work.on)
    for sign in (-1.0, 1.0):
        if sign > 0:
            _reach(unit, fleet, work)
        for period in range(len(work.demand)):
            low, high = work.low[period, unit], work.high[period, unit]
            work.least[period] += sign * low
            work.most[period] += sign * high
            work.spare[period] += sign * min(high - low, fleet.reserve_max[unit])


def _keep_times(unit: int, fleet: Fleet, on: Mask) -> None:
    """Lengthen the runs that are too short, and fill the rests that are, or else lengthen them."""
    was_on, up, down = fleet.was_on[unit], fleet.up[unit], fleet.down[unit]
    began = run_began = -up - down  # What is owed from before the first period is `held`.
    unbroken = True
    for period in range(len(on)):
        if was_on and not on[period, unit]:
            if period - began < up and fleet.held[period, unit] >= 0:
                on[period, unit] = True
            else:
                was_on, run_began, began, unbroken = False, began, period, True
        elif on[period, unit] and not was_on:
            if period - began >= down:
                was_on, began = True, period
            elif unbroken:
                for between in range(began, period):
                    on[between, unit] = True
                was_on, began = True, run_began
            else:
                on[period, unit] = False
        unbroken &= fleet.held[period, unit] >= 0


def _reach(unit: int, fleet: Fleet, work: Work) -> None:
    """The outputs that a unit's ramps leave it, from each start and toward each stop."""
    periods, was_on = len(work.demand), fleet.was_on[unit]
    below = above = fleet.previous[unit]
    for period in range(periods):
        low, high = fleet.low[period, unit], fleet.high[period, unit]
        if fleet.kept[unit]:
            low = high = work.power[period, unit]
        elif not work.on[period, unit]:
            low = high = 0.0
        elif not was_on:
            high = _clip(fleet.start_most[unit], low, high)
        elif not math.isnan(below):
            low = _clip(below - fleet.fall[period, unit], low, high)
            high = _clip(above + fleet.rise[period, unit], low, high)
        work.low[period, unit] = below = low
        work.high[period, unit] = above = high
        was_on = work.on[period, unit]
    for period in range(periods - 2, -1, -1):
        if work.on[period, unit] and not fleet.outage[period + 1, unit]:
            top = work.high[period + 1, unit] + fleet.fall[period + 1, unit]
            top = top if work.on[period + 1, unit] else fleet.stop_most[unit]
            work.high[period, unit] = _clip(top, work.low[period, unit], work.high[period, unit])


def _dispatch(fleet: Fleet, work: Work) -> bool:
    """Balance the periods forward; if that fails, backward and forward again. Say if it worked.

    What is still missed then counts against the totals, so that other units join or leave.
    """
    periods, met = len(work.demand), True
    for turn in range(3):
        met = True
        for step in range(periods):
            period = periods - 1 - step if turn == 1 else step
            neighbour = period + 1 if turn == 1 else period - 1
            need, headroom = _balance(period, neighbour if step else -1, fleet, work)
            short = need + fleet.ramped_reserve[period] - headroom
            met &= need >= -_MET and short <= _MET
            if turn == 2 and need < -_MET:
                work.least[period] = work.demand[period] - need
            elif turn == 2 and short > _MET:
                work.most[period] = work.demand[period] + fleet.reserve[period] - short
        if met and turn != 1:
            break
    return met


def _balance(period: int, neighbour: int, fleet: Fleet, work: Work) -> tuple[float, float]:
    """Meet one period's demand in merit order. Return the MW still needed, and the headroom."""
    units, need, later = len(fleet.priority), work.demand[period], max(period, neighbour)
    for unit in range(units):
        low, high = work.low[period, unit], work.high[period, unit]
        if neighbour >= 0 and work.on[period, unit] and work.on[neighbour, unit]:
            down, up = fleet.fall[later, unit], fleet.rise[later, unit]
            down, up = (down, up) if neighbour < period else (up, down)
            there = work.power[neighbour, unit]
            low, high = _clip(there - down, low, high), _clip(there + up, low, high)
        work.window[0, unit], work.window[1, unit] = low, high
        work.power[period, unit] = _clip(work.power[period, unit], low, high)
        need -= work.power[period, unit]
    raising, headroom = need > 0, 0.0
    for place in range(units):
        unit = fleet.merit[period, place if raising else units - 1 - place]
        now = work.power[period, unit]
        moved = _clip(now + need, work.window[0, unit], work.window[1, unit])
        work.power[period, unit], need = moved, need - (moved - now)
        headroom += min(work.window[1, unit] - moved, fleet.reserve_max[unit])
    return need, headroom


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
