"""The balance repair of Sreenivasan, Saibabu and Sivanagaraju."""

import attrs
import numpy as np

import edframe

_FEASIBLE = 1e-6


@attrs.frozen(kw_only=True)
class Repair(edframe.ConstraintHandler):
    """Make every point feasible before it is costed, by moving units in random order.

    A point that the problem can't restore ranks behind every feasible one, by its violation.
    """

    def handle(self, problem: edframe.Problem, search: edframe.Search) -> edframe.Array:
        ceiling: float | None = None
        never_fails = type(problem) is edframe.DispatchProblem and problem.anchor is not None

        def merit(points: edframe.Array) -> tuple[edframe.Array, edframe.Array]:
            nonlocal ceiling
            points = problem.restore(points, search.rng)
            cost = search.cost(points)
            if never_fails or (violation := problem.violation(points)).max() <= _FEASIBLE:
                return points, cost
            if ceiling is None:
                ceiling = 1e3 * (1 + float(np.abs(cost).max()))
            return points, np.where(violation > _FEASIBLE, ceiling * (1 + violation), cost)

        return search(merit)


@edframe.hookimpl
def edframe_handlers() -> dict[str, type[edframe.ConstraintHandler]]:
    return {"repair": Repair}
