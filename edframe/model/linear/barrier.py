"""A large linear program by PIQP's interior-point method, where the simplex would take minutes."""

import numpy as np

from edframe.model.arrays import Array
from edframe.model.linear.rows import Rows

_MANY = 500
"""Rows in a period."""


def suits(rows: Rows) -> bool:
    """Whether each period has so many rows that this is the quicker way."""
    return len(rows.lower) > _MANY * len(rows.power) and not rows.curves


def solve(rows: Rows) -> tuple[Array, Array] | None:
    """The columns and the rows' duals, even if the solver stalled."""
    import piqp  # These are slow to import.
    from scipy import sparse

    equal = rows.lower == rows.upper
    unequal = ~equal & (np.isfinite(rows.lower) | np.isfinite(rows.upper))
    solver = piqp.SparseSolver()
    solver.settings.eps_abs, solver.settings.eps_rel = 1e-10, 1e-14
    solver.settings.max_iter = 100
    solver.settings.eps_primal_inf = 1e-30  # Its own guess at infeasibility ends sound runs too.
    solver.setup(
        sparse.csc_matrix((len(rows.cost), len(rows.cost))),
        rows.cost,
        sparse.csc_matrix(rows.matrix[equal]),
        rows.lower[equal],
        sparse.csc_matrix(rows.matrix[unequal]),
        rows.lower[unequal],
        rows.upper[unequal],
        rows.least,
        rows.most,
    )
    solver.solve()
    found, duals = solver.result, np.zeros(len(equal))
    duals[equal], duals[unequal] = -found.y, found.z_l - found.z_u
    usable = found.info.primal_res < 1e-3 and np.isfinite(duals).all()
    return (np.array(found.x), duals) if usable else None
