"""Settle whether linear rows can be met, by one interior-point solve.

The constraints' limits give way at a price. If that price can't be avoided, the duals prove it by
plain arithmetic, whatever the solver's tolerance.
"""

import numpy as np

from edframe.model.arrays import Array
from edframe.model.feasibility import conflicts
from edframe.model.linear import barrier
from edframe.model.linear.rows import Rows
from edframe.model.statement import Statement
from edframe.model.tolerances import TOLERANCE

_PRICE = 1e3
"""For a miss. With one near 1 the solver stalls in the duals."""


def least_miss(problem: Statement) -> Array | None:
    """The schedule that misses the limits least, zones aside. Raise if none can meet them.

    Where they leave room, it lies well inside them.
    """
    rows, limits = problem.rows.copy(), problem.limit_rows[problem.limit_rows >= 0]
    if rows.curves or problem.grid.b is not None or not limits.size:
        return None
    rows.cost[:] = 0
    problem.add_balance(rows, np.arange(problem.shape[0]), problem.low)
    soft = rows.copy()
    misses = soft.variables((len(limits), 2), 0, np.inf)
    soft.include(limits[:, None], misses, [1, -1])
    soft.charge(misses, _PRICE)
    if (found := barrier.solve(soft)) is None:
        return None
    schedule, duals = found[0][rows.power].clip(problem.low, problem.high), found[1] / _PRICE
    if _forced_miss(rows, duals) > 10 * TOLERANCE * max(np.abs(duals).max(), 1):
        conflicts.blame(problem, schedule)
    return schedule


def _forced_miss(rows: Rows, duals: Array) -> float:
    """What the rows' misses, weighted by the duals, must add up to for any columns at all."""
    sides = np.where(duals > 0, rows.lower, rows.upper)
    duals, sides = np.where(np.isfinite(sides), [duals, sides], 0)
    weights = duals @ rows.matrix
    ends = np.where(weights > 0, rows.most, np.where(weights < 0, rows.least, 0))
    rounding = 1e-15 * (np.abs(duals) @ (abs(rows.matrix) @ np.abs(ends) + np.abs(sides)))
    return float(duals @ sides - weights @ ends - rounding)
