"""Deb, "An efficient constraint handling method for genetic algorithms" (2000)."""

import attrs
import numpy as np

import edframe
from edframe import Array


@attrs.frozen(kw_only=True)
class FeasibilityRules(edframe.ConstraintHandler):
    """Rank feasible points by their cost, and behind them the others by their violation."""

    tolerance: float = attrs.field(
        default=1e-3,
        validator=attrs.validators.ge(0),
        metadata={"help": "The MW by which a balance may miss and still count as met"},
    )

    def handle(self, problem: edframe.Problem, search: edframe.Search) -> Array:
        ranking = Ranking()

        def merit(points: Array) -> tuple[Array, Array]:
            missed = violations(problem, points, self.tolerance)
            return points, ranking.merits(search.cost(points), missed, level=0)

        return search(merit)


def violations(problem: edframe.Problem, points: Array, tolerance: float) -> Array:
    """The sum of each point's misses, where an equality has a leeway of `tolerance`."""
    equalities = np.maximum(np.abs(problem.equalities(points)) - tolerance, 0)
    total: Array = equalities.sum(axis=1) + np.maximum(problem.inequalities(points), 0).sum(axis=1)
    return total


class Ranking:
    """Turns a cost and a violation into one merit that follows the rules.

    Deb adds a violation to the worst feasible cost in the population, which changes as it
    evolves. A merit must not, so this takes a fixed ceiling far above the first costs that it sees.
    """

    def __init__(self) -> None:
        self._ceiling: float | None = None

    def merits(self, costs: Array, missed: Array, level: float) -> Array:
        """Points that miss by at most `level` count as feasible. All have the shape (count,)."""
        if self._ceiling is None:
            self._ceiling = 1e3 * (1 + float(np.abs(costs[np.isfinite(costs)]).max(initial=0)))
        ceiling = self._ceiling
        return np.where(missed <= level, np.minimum(costs, ceiling), ceiling * (2 + missed))
