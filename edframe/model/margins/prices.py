"""Incremental and marginal costs, read off a schedule."""

import numpy as np

from edframe.model.arrays import Array
from edframe.model.statement import Statement
from edframe.model.tolerances import TOLERANCE


def incremental_costs(problem: Statement, schedule: Array) -> Array:
    """Each unit's slope in $/MWh: upward, or downward at the top of a band."""
    at_top = schedule > problem.bands.around(schedule)[1] - TOLERANCE
    curves = problem.accounts.money
    return np.where(at_top, curves.slope(schedule, rising=False), curves.slope(schedule))


def marginal_costs(problem: Statement, schedule: Array) -> Array:
    """Each period's price of one more MW at the load, from the unit that offers it cheapest.

    Where no unit can rise, it is the saving of one MW less, and NaN where none can move. A unit
    for which the least move means a jump in cost, at a fuel break, doesn't count.
    """
    low, high = problem.window(schedule, np.arange(len(schedule)))
    start, end = problem.bands.around(schedule)
    delivery = problem.grid.delivery(schedule)
    curves, offers = problem.curves, []
    for step in (TOLERANCE, -TOLERANCE):
        moved, slope = schedule + step, curves.slope(schedule, rising=step > 0)
        jump = np.abs(curves.cost(moved) - curves.cost(schedule) - slope * step)
        able = (np.maximum(low, start) <= moved) & (moved <= np.minimum(high, end))
        able &= (delivery > 0) & (jump <= TOLERANCE * (1 + np.abs(slope)))
        offers.append(np.divide(slope, delivery, out=np.full(slope.shape, np.nan), where=able))
    more: Array = np.fmin.reduce(offers[0], axis=1)
    less: Array = np.fmax.reduce(offers[1], axis=1)
    return np.where(np.isnan(more), less, more)
