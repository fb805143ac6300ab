"""The balance repair of Sreenivasan, Saibabu and Sivanagaraju."""

from collections.abc import Callable

import attrs
import numpy as np

import edframe
from edframe import TOLERANCE, Array


@attrs.frozen(kw_only=True)
class Repair(edframe.ConstraintHandler):
    """Make every point feasible before it is costed, by moving units in random order.

    A point that the problem can't restore ranks behind every feasible one, by its violation.
    """

    def handle(self, problem: edframe.Problem, search: edframe.Search) -> Array:
        return search(repaired(problem, search))


def repaired(
    problem: edframe.Problem, search: edframe.Search
) -> Callable[[Array], tuple[Array, Array]]:
    """The merit function that restores points and costs them."""
    ceiling: float | None = None
    never_fails = type(problem) is edframe.DispatchProblem and problem.anchor is not None

    def merit(points: Array) -> tuple[Array, Array]:
        nonlocal ceiling
        points = problem.restore(points, search.rng)
        cost = search.cost(points)
        if never_fails or (violation := problem.violation(points)).max() <= TOLERANCE:
            return points, cost
        if ceiling is None:
            ceiling = 1e3 * (1 + float(np.abs(cost).max()))
        return points, np.where(violation > TOLERANCE, ceiling * (1 + violation), cost)

    return merit
