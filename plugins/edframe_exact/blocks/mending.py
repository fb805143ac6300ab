"""Make the optimum of the rows feasible under constraints that the rows don't say all of."""

import numpy as np

from edframe import TOLERANCE, Array, Context, DispatchProblem

_MOST_OUTPUTS = 200
_STEPS = 100
_AMPLE = 1e9


def mended(problem: DispatchProblem, schedule: Array, context: Context) -> Array:
    """The schedule if it is feasible, and else the cheapest of its repairs and the user's start."""
    points = schedule.reshape(1, -1)
    if problem.violation(points)[0] > TOLERANCE:
        points = np.tile(points, (int(np.clip(20_000 // schedule.size, 1, 64)), 1))
        best = _cheapest(problem, problem.restore(points, context.rng))
        points = np.array(
            [best, _descended(problem, best)] if best.size <= _MOST_OUTPUTS else [best]
        )
    points = problem.restore(points, context.rng)
    if context.start is not None:
        points = np.vstack([points, context.start])
    return _cheapest(problem, points).reshape(problem.shape)


def _cheapest(problem: DispatchProblem, points: Array) -> Array:
    best: Array = points[
        np.lexsort((problem.cost(points), problem.violation(points) > TOLERANCE))[0]
    ]
    return best


def _descended(problem: DispatchProblem, point: Array) -> Array:
    """The nearest local optimum, by sequential quadratic programming within the present bands."""
    from scipy import optimize

    start, end = np.broadcast_arrays(
        *problem.bands.around(point.reshape(problem.shape)), problem.low
    )[:2]
    low, high = (
        start.ravel().clip(problem.lower, problem.upper),
        end.ravel().clip(problem.lower, problem.upper),
    )
    scale = float(np.abs(problem.curves.slope(point.reshape(problem.shape))).mean()) or 1.0

    def room(at: Array) -> Array:
        """A limit that doesn't apply has infinite room, which has no differences."""
        excess: Array = problem.excess(at.reshape(1, *problem.shape), problem.ties)[0]
        return -excess.clip(-_AMPLE)

    found = optimize.minimize(
        lambda at: problem.cost(at[None])[0] / scale,
        point,
        method="SLSQP",
        bounds=optimize.Bounds(low, high),
        constraints=[
            {"type": "eq", "fun": lambda at: DispatchProblem.equalities(problem, at[None])[0]},
            {"type": "ineq", "fun": room},
        ],
        options={"maxiter": _STEPS, "ftol": 1e-12},
    )
    return np.where(np.isfinite(found.x), found.x, point).clip(low, high)
