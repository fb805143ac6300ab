"""The cost of whole schedules as a plain loop, for searches."""

import math
from collections.abc import Callable

import numpy as np

from edframe.model.arrays import Array, Index
from edframe.model.compiling import compiled, plain
from edframe.model.curves import Curves
from edframe.model.dispatch import DispatchProblem, structure_refusal
from edframe.model.problem import Problem

_START, _END, _P_MIN, _CONST, _LINEAR, _QUADRATIC, _CUBIC, _HEIGHT, _ARCHES, _COST = range(10)
"""The terms of a stretch of curve, and room for its cost. Pairs of a scale and a rate follow."""
_COSINE = np.array([(-(math.pi**2)) ** k / math.factorial(2 * k) for k in range(9, -1, -1)])
"""Taylor's coefficients of cos(πx) in x², from the highest. To |x| = ½ they are good to 4e-15."""


def quick_cost(problem: Problem) -> Callable[[Array], Array]:
    """The problem's cost as a compiled loop, or its own method if that is of its own making."""
    if structure_refusal(problem) or not isinstance(problem, DispatchProblem):
        return problem.cost
    return Costing(problem.curves, problem.hours).total


class Costing:
    """Adds up the curves' costs as `Curves.cost` gives them, but for the last digit or two."""

    def __init__(self, curves: Curves, hours: float) -> None:
        self._first, self._hours = curves.first[:-1].copy(), float(hours)
        ends = curves._ends.imag
        starts = np.roll(ends, 1)
        starts[self._first] = -np.inf
        polynomial = curves.const, curves.linear, curves.quadratic, curves.cubic
        ripple = curves.valve_e, curves.valve_f / math.pi
        terms = starts, ends, curves.p_min, *polynomial, *ripple, np.zeros(len(ends))
        pairs = zip(curves.exp_scale, curves.exp_rate, strict=True)
        self._table = np.array([*terms, *(values for pair in pairs for values in pair)])
        self._in_force = self._table[:, self._first].copy()

    def total(self, points: Array) -> Array:
        """The $ of each flat schedule, from (count, periods × units) to (count,)."""
        costs = np.empty(len(points))
        _add_up(plain(points), self._first, self._table, self._in_force.copy(), self._hours, costs)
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
                power = outputs[unit]
                cost = terms[_QUADRATIC, unit] + power * terms[_CUBIC, unit]
                cost = terms[_CONST, unit] + power * (terms[_LINEAR, unit] + power * cost)
                ripple = _arch((power - terms[_P_MIN, unit]) * terms[_ARCHES, unit])
                terms[_COST, unit] = cost + terms[_HEIGHT, unit] * ripple
            for unit in range(units):
                total += terms[_COST, unit]
            for scale in range(_COST + 1, len(terms), 2):
                for unit in range(units):
                    total += terms[scale, unit] * math.exp(terms[scale + 1, unit] * outputs[unit])
        costs[point] = total * hours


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
