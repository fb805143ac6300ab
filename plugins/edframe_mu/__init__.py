"""The augmented Lagrangian with multiplier updating, as in Chiang's PSO-MU."""

import attrs
import numpy as np
from attrs import validators

import edframe
from edframe import Array

_SETTLED = 1e-7
"""A constraint that is met this closely needs no stiffer penalty."""


@attrs.frozen(kw_only=True)
class MultiplierUpdating(edframe.ConstraintHandler):
    """Search an augmented Lagrangian, move its multipliers, and search again from the best point.

    Each outer iteration gets an equal share of the evaluations that are left.

    Chiang doesn't print his update, so this is the usual one. After a search, each constraint's
    value at the best point is added to its multiplier, and its penalty grows if its violation has
    not shrunk enough.
    """

    outer: int | None = attrs.field(
        default=None,
        validator=validators.optional(validators.ge(1)),
        metadata={"help": "The outer iterations; by default √budget / 30, from 2 to 10"},
    )
    weight: float | None = attrs.field(
        default=None,
        validator=validators.optional(validators.gt(0)),
        metadata={"help": "The first penalty, in $ per MW²; by default scaled to each constraint"},
    )
    growth: float = attrs.field(
        default=4.0,
        validator=validators.ge(1),
        metadata={"help": "What a penalty is multiplied by when its violation shrinks too slowly"},
    )
    shrink: float = attrs.field(
        default=0.25,
        validator=[validators.gt(0), validators.le(1)],
        metadata={"help": "The share of its last value that a violation should fall to"},
    )

    def handle(self, problem: edframe.Problem, search: edframe.Search) -> Array:
        # A search that is too short to settle moves the multipliers, and the penalties, at random.
        outer = self.outer or min(max(round(search.remaining**0.5 / 30), 2), 10)
        cost, equalities, inequalities = search.spreads()
        spread = np.append(equalities, inequalities)
        weight = (
            cost / spread**2 if self.weight is None else np.full(spread.size, float(self.weight))
        )
        floor = np.append(np.full(equalities.size, -np.inf), np.zeros(inequalities.size))
        shift, last = np.zeros(spread.size), np.full(spread.size, np.inf)

        def values(points: Array) -> Array:
            if not inequalities.size:
                return problem.equalities(points)
            return np.concatenate([problem.equalities(points), problem.inequalities(points)], 1)

        def merit(points: Array) -> tuple[Array, Array]:
            """Eq. 8, without its terms that are the same for every point."""
            shifted = np.maximum(values(points) + shift, floor)
            return points, search.cost(points) + (shifted * shifted).dot(weight)

        best = search(merit, evaluations=max(search.remaining // outer, 1))
        for left in range(outer - 1, 0, -1):
            if not search.remaining:
                break
            moved = np.maximum(values(best[None])[0] + shift, floor)
            missed = np.abs(moved - shift)
            # The multiplier proper is 2·weight·shift, which a stiffer penalty leaves as it is.
            growth = np.where(missed > np.maximum(self.shrink * last, _SETTLED), self.growth, 1)
            weight, shift, last = weight * growth, moved / growth, missed
            best = search(merit, evaluations=max(search.remaining // left, 1), starts=best[None])
        return best


@edframe.hookimpl
def edframe_handlers() -> dict[str, type[edframe.ConstraintHandler]]:
    return {"mu": MultiplierUpdating}
