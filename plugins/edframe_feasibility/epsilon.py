"""The ε constrained method of Takahama and Sakai (2006)."""

from collections import deque

import attrs
import numpy as np
from attrs import validators

import edframe
from edframe import Array
from edframe_feasibility.rules import FeasibilityRules, Ranking, violations

_SAMPLE = 50
"""How many random points stand in for the first population."""
_CARRIED = 100
"""How many of a stage's last points the next one may start from."""


@attrs.frozen(kw_only=True)
class Epsilon(FeasibilityRules):
    """Count violations up to a level ε as none, and lower that level to 0 as the search goes on.

    The level falls in stages, each a search that starts from the last points of the one before.
    """

    quantile: float = attrs.field(
        default=0.2,
        validator=[validators.ge(0), validators.le(1)],
        metadata={"help": "The share of random points that the first level lets pass"},
    )
    power: float = attrs.field(
        default=5.0, validator=validators.gt(0), metadata={"help": "How fast the level falls: cp"}
    )
    control: float = attrs.field(
        default=0.8,
        validator=[validators.ge(0), validators.lt(1)],
        metadata={"help": "The share of the budget after which the level is 0"},
    )
    stages: int = attrs.field(
        default=5, validator=validators.ge(1), metadata={"help": "The levels above 0"}
    )

    def handle(self, problem: edframe.Problem, search: edframe.Search) -> Array:
        sample = search.rng.uniform(problem.lower, problem.upper, (_SAMPLE, problem.lower.size))
        first = float(np.quantile(violations(problem, sample, self.tolerance), self.quantile))
        ranking, level = Ranking(), first
        recent: deque[tuple[Array, Array, Array]] = deque(maxlen=_CARRIED)

        def merit(points: Array) -> tuple[Array, Array]:
            costs, missed = search.cost(points), violations(problem, points, self.tolerance)
            recent.append((points.copy(), costs, missed))
            return points, ranking.merits(costs, missed, level)

        def survivors(best: Array) -> Array:
            """The best point, and then the last ones in their order at the new level."""
            points, costs, missed = (
                np.concatenate(part)[-_CARRIED:] for part in zip(*recent, strict=True)
            )
            return np.vstack(
                [best, points[np.argsort(ranking.merits(costs, missed, level), kind="stable")]]
            )

        share = int(self.control * search.remaining / self.stages)
        starts = None
        for stage in range(self.stages if share and first else 0):
            best = search(merit, evaluations=share, starts=starts)
            if not search.remaining:
                return best
            level = first * (1 - (stage + 1) / self.stages) ** self.power
            starts = survivors(best)
        level = 0.0
        return search(merit, starts=starts)
