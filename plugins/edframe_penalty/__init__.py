"""A fixed penalty on constraint violations."""

from typing import Literal

import attrs
import numpy as np
from attrs import validators

import edframe

# An absolute penalty is exact once it outweighs the constraint's price. A squared one never is:
# this weight leaves a violation of about half a thousandth of the constraint's spread.
_MARGIN = {"absolute": 3.0, "squared": 1000.0}


@attrs.frozen(kw_only=True)
class Penalty(edframe.ConstraintHandler):
    """Add a weight times each violation, or its square, to the cost.

    By default each constraint has its own weight, from how much it and the cost vary over random
    points. A squared penalty always leaves a little demand unmet, and so does an absolute one below
    the marginal cost. The result is mended before it is costed.
    """

    kind: Literal["absolute", "squared"] = attrs.field(
        default="absolute",
        validator=validators.in_(tuple(_MARGIN)),
        metadata={"help": "Whether violations count as they are, or squared"},
    )
    weight: float | None = attrs.field(
        default=None,
        validator=validators.optional(validators.ge(0)),
        metadata={"help": "$ per MW, or per MW²; by default scaled to each constraint"},
    )

    def handle(self, problem: edframe.Problem, search: edframe.Search) -> edframe.Array:
        power = 1 if self.kind == "absolute" else 2
        weights: edframe.Array | float
        if self.weight is None:
            cost, *constraints = search.spreads()
            weights = _MARGIN[self.kind] * cost / np.concatenate(constraints) ** power
        else:
            weights = self.weight

        def merit(points: edframe.Array) -> tuple[edframe.Array, edframe.Array]:
            missed = [np.abs(problem.equalities(points)), problem.inequalities(points).clip(0)]
            penalty = (np.concatenate(missed, axis=1) ** power * weights).sum(axis=1)
            return points, search.cost(points) + penalty

        return search(merit)


@edframe.hookimpl
def edframe_handlers() -> dict[str, type[edframe.ConstraintHandler]]:
    return {"penalty": Penalty}
