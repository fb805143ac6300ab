"""What the printed digits of a dispatch leave open, in its outputs and in what follows."""

from collections.abc import Callable

import numpy as np

from edframe.model import details
from edframe.model.arrays import Array
from edframe.model.curves.table import Curves
from edframe.model.statement import Statement

_FEWEST_DECIMALS = 2
"""Round figures such as 85 MW are taken to be good to this many places."""
_MOST_DECIMALS = 9
_MOST_ERROR = 1e-3
"""The share of a unit's size that rounding can explain at most."""
_MOST_NUDGED = 5_000_000
"""Schedules × outputs. Beyond that, several units are nudged at once."""


def output_error(problem: Statement, schedule: Array) -> Array:
    """The MW by which each output may differ from the figure that it was rounded from.

    A table is printed to so many decimals or so many significant digits, and drops trailing zeros.
    So each output is taken to have the most that any has of either kind, whichever gives fewer.
    Hidden columns weren't printed, and have no error of their own.
    """
    shown = details.shown(problem.system)
    printed = schedule[:, shown]
    decimals = np.full(printed.shape, np.inf)
    for count in range(_MOST_DECIMALS, -1, -1):
        decimals[np.abs(printed - printed.round(count)) <= 1e-15 * np.abs(printed)] = count
    leading = np.floor(np.log10(np.abs(printed).clip(min=10.0**-_MOST_DECIMALS))) + 1
    known = np.minimum(decimals.max(), (leading + decimals).max() - leading)
    # A round figure for a tiny unit is no sign that it was printed so coarsely.
    size = np.maximum(-problem.curves.p_min, problem.curves.p_max)
    most = _MOST_ERROR * np.maximum.reduceat(size, problem.curves.first[:-1])
    error = np.zeros(schedule.shape)
    error[:, shown] = np.minimum(0.5 * 10.0 ** -known.clip(min=_FEWEST_DECIMALS), most[shown])
    return error


def leeway(function: Callable[[Array], Array], schedule: Array, error: Array) -> Array:
    """How far the error can move each value of a function of batches of schedules.

    It is the sum of what each unit's error does alone, with the same sign in all periods or with
    alternating ones. A jump, as when a unit that is off would start, doesn't count.
    """
    values = function(schedule[None])[0]
    units, total = np.flatnonzero(error.any(axis=0)), np.zeros(np.shape(values))
    signs = np.array([np.ones(len(schedule)), (-1.0) ** np.arange(len(schedule))])[: len(schedule)]
    signs = np.vstack([signs, -signs])[:, :, None]
    groups = min(len(units), max(_MOST_NUDGED // schedule.size, 1))
    for group in np.array_split(units, groups) if groups and total.size else ():
        nudges = np.zeros((len(signs), *schedule.shape))
        nudges[:, :, group] = signs * error[:, group]
        half, whole = (function(schedule + share * nudges) for share in (0.5, 1.0))
        total += 2 * np.minimum(np.abs(half - values), np.abs(whole - half)).max(axis=0)
    return total


def _every_error(problem: Statement, schedule: Array) -> Array:
    """A hidden column that is in use takes up the error of all the others."""
    error = output_error(problem, schedule)
    return np.where((error == 0) & (schedule != 0), error.sum(axis=1, keepdims=True), error)


def curve_range(problem: Statement, schedule: Array, curves: Curves) -> tuple[float, float]:
    """The least and the most that the curves may have added up to before the rounding."""
    error = _every_error(problem, schedule)
    # The ends take in a jump at a fuel break, and the tangent a dip at a valve point.
    ends = [curves.cost(schedule + way * error) for way in (-1, 1)]
    tangent = [curves.cost(schedule) + way * error * curves.slope(schedule) for way in (-1, 1)]
    costs = np.where(problem.running(schedule), [*ends, *tangent], curves.cost(schedule))
    least, most = (float(pick(costs, axis=0).sum() * problem.hours) for pick in (np.min, np.max))
    return least, most


def cost_range(problem: Statement, schedule: Array) -> tuple[float, float]:
    """The least and the most $ that a schedule may have cost before it was rounded."""
    least, most = curve_range(problem, schedule, problem.accounts.money)
    if not any(constraint.defines("cost") for constraint in problem.constraints):
        return least, most
    added = float(problem.charged(schedule[None])[0])
    spread = float(leeway(problem.charged, schedule, _every_error(problem, schedule)))
    return least + added - spread, most + added + spread
