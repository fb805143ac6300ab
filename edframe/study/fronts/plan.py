"""How a front is to be traced, and what one seed's tracing gives."""

from typing import Any

import attrs

from edframe.engine.objectives import FrontOptimizer
from edframe.engine.recipe import Recipe, whole
from edframe.model.arrays import Array
from edframe.model.errors import InputError, suggestion
from edframe.study.fronts.floor import Floor
from edframe.study.fronts.tradeoff import Tradeoff

DEFAULT_POINTS = 20
POPULATION_POINTS = 100
"""The default for a multi-objective optimizer, whose points take no run of their own."""

_MOST_POINTS = 2_000
_WAYS = ("caps", "prices")


@attrs.frozen(kw_only=True)
class Plan:
    """The recipe's evaluations and time limit are for the whole front.

    `by` is "caps" or "prices", or "population" for a multi-objective optimizer.
    """

    recipe: Recipe
    points: int
    by: str

    @classmethod
    def of(cls, recipe: Recipe, points: int | None, by: str = "caps") -> "Plan":
        """Check the user's choices, and fill in the rest."""
        if recipe.optimizer is None:
            raise InputError("a front needs an optimizer, and 'none' has nothing to start from")
        if by not in _WAYS:
            raise InputError(f"a front can't be traced by '{by}'. {suggestion(str(by), _WAYS)}")
        at_once = cls.is_multi_objective(recipe)
        default = POPULATION_POINTS if at_once else DEFAULT_POINTS
        points = whole(default if points is None else points, "points", least=2)
        if points > _MOST_POINTS:
            raise InputError(f"points must be at most {_MOST_POINTS:,}, not {points:,}")
        if recipe.handler and not at_once and recipe.evaluations < points:
            raise InputError(f"{points:,} points need more evaluations than {recipe.evaluations:,}")
        return cls(recipe=recipe, points=points, by="population" if at_once else by)

    @staticmethod
    def is_multi_objective(recipe: Recipe) -> bool:
        """Whether the optimizer finds a front in one search."""
        method = recipe.optimizer and recipe.optimizer.method
        return isinstance(method, FrontOptimizer) and method.finds_fronts

    @property
    def label(self) -> str:
        """The methods' names, joined."""
        return self.recipe.label

    def check(self, tradeoff: Tradeoff) -> None:
        """Raise if a method refuses any of the problems that it would be given."""
        self.recipe.check(tradeoff.problem)
        if self.by != "population":
            self.recipe.check(tradeoff.cleanest())
        if self.by == "prices" and tradeoff.priced(1) is None:
            raise InputError("a front by prices can't add them to a price penalty factor")
        if self.by == "population" and self.recipe.post:
            attrs.evolve(self.recipe, optimizer=None, handler=None).check(tradeoff.capped(1e30))

    def record(self) -> dict[str, Any]:
        """Every setting, in a form that JSON can hold."""
        return self.recipe.record() | {"points": self.points, "by": self.by}


@attrs.frozen(kw_only=True, eq=False)
class Traced:
    """Feasible `points`, (count, size), of which none dominates another, by rising cost.

    `pairs` has their costs and emissions, and `floor` whatever the optimizer proved on its way.
    """

    seed: int
    by: str
    points: Array
    pairs: Array
    floor: Floor
    evaluations: int
    seconds: float
    notes: tuple[str, ...]
