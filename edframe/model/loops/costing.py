"""The cost of whole schedules as a plain loop, for searches."""

import math

import numpy as np

from edframe.model.arrays import Array, Index
from edframe.model.curves.table import Curves
from edframe.model.loops.compiling import compiled, plain

_START, _END, _P_MIN, _CONST, _LINEAR, _QUADRATIC, _CUBIC, _HEIGHT, _ARCHES, _COST = range(10)
"""The terms of a stretch of curve, and room for its cost. Pairs of a scale and a rate follow."""
_COSINE = np.array([(-(math.pi**2)) ** k / math.factorial(2 * k) for k in range(9, -1, -1)])
"""Taylor's coefficients of cos(πx) in x², from the highest. To |x| = ½ they are good to 4e-15."""


def stretches(curves: Curves) -> Array:
    """The curves as a table for compiled loops, with a column for each of their rows."""
    ends = curves._ends.imag
    starts = np.roll(ends, 1)
    starts[curves.first[:-1]] = -np.inf
    polynomial = curves.const, curves.linear, curves.quadratic, curves.cubic
    ripple = curves.valve_e, curves.valve_f / math.pi
    exponentials = np.stack([curves.exp_scale, curves.exp_rate], axis=1).reshape(-1, len(ends))
    terms = starts, ends, curves.p_min, *polynomial, *ripple, np.zeros(len(ends)), *exponentials
    return np.array(terms)


class Costing:
    """Adds up the curves' costs as `Curves.cost` gives them, but for the last digit or two.

    It has a table to work in, so each search needs one of its own.
    """

    def __init__(self, curves: Curves, hours: float) -> None:
        self._first, self._hours = curves.first[:-1].copy(), float(hours)
        self._table = stretches(curves)
        self._in_force = self._table[:, self._first].copy()

    def total(self, points: Array) -> Array:
        """The $ of each flat schedule, from (count, periods × units) to (count,)."""
        costs = np.empty(len(points))
        _add_up(plain(points), self._first, self._table, self._in_force, self._hours, costs)
        return costs


@compiled
def _add_up(
    points: Array, first: Index, table: Array, terms: Array, hours: float, costs: Array
) -> None:
    """`table` has a column for each stretch, and `terms` the one in force for each unit."""
    units = len(first)
    for point in range(len(points)):
        total = 0.0
        for period in range(points.shape[1] // units):
            outputs = points[point, period * units :]
            if table.shape[1] > units:
                _change_stretches(outputs, first, table, terms)
            # This loop has no branch and no sum, so the processor takes several units at once.
            for unit in range(units):
                terms[_COST, unit] = _rippled(terms, unit, outputs[unit])
            for unit in range(units):
                total += terms[_COST, unit]
            for scale in range(_COST + 1, len(terms), 2):
                for unit in range(units):
                    total += terms[scale, unit] * math.exp(terms[scale + 1, unit] * outputs[unit])
        costs[point] = total * hours


def curve_at(table: Array, stretch: int, power: float) -> float:
    """The value of the curve that begins with this stretch."""
    while power > table[_END, stretch]:
        stretch += 1
    value = _rippled(table, stretch, power)
    for scale in range(_COST + 1, len(table), 2):
        value += table[scale, stretch] * math.exp(table[scale + 1, stretch] * power)
    return value


def _rippled(table: Array, stretch: int, power: float) -> float:
    """A stretch's polynomial and ripple."""
    value: float = table[_QUADRATIC, stretch] + power * table[_CUBIC, stretch]
    value = table[_CONST, stretch] + power * (table[_LINEAR, stretch] + power * value)
    ripple = _arch((power - table[_P_MIN, stretch]) * table[_ARCHES, stretch])
    return float(value + table[_HEIGHT, stretch] * ripple)


def _change_stretches(outputs: Array, first: Index, table: Array, terms: Array) -> None:
    for unit in range(len(first)):
        if not terms[_START, unit] < outputs[unit] <= terms[_END, unit]:
            stretch = first[unit]
            while outputs[unit] > table[_END, stretch]:
                stretch += 1
            for term in range(len(terms)):
                terms[term, unit] = table[term, stretch]


def _arch(x: float) -> float:
    """|sin(πx)|, several times as fast as a sine, and the same on every processor."""
    square = x - np.floor(x) - 0.5
    square *= square
    value = 0.0
    for power in range(len(_COSINE)):
        value = value * square + _COSINE[power]
    return abs(value)
