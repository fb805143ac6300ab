"""What a metaheuristic sees: a function of batches that keeps the budget and the best point."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from edframe.engine.context import Context
from edframe.engine.guards import blame
from edframe.model.arrays import Array, read_only
from edframe.model.errors import PluginError
from edframe.model.loops.compiling import compiled, expect, plain
from edframe.model.problem import Problem

Merit = Callable[[Array], tuple[Array, Array]]
"""Takes points within the bounds, (count, size), and returns them, adjusted, with their merits."""

_CHECKPOINTS = 50
_LOOPS = 4
"""About how many compiled loops each point of a search goes through."""


class SearchEnded(BaseException):
    """The budget or the time is gone. It is no Exception, so that no library swallows it."""


class Objective:
    """The function that a metaheuristic minimizes. Merits stay comparable for its whole life.

    Attributes:
        lower, upper: the bounds, of shape (size,).
        starts: good points to begin from, of shape (count, size); often there are none.
        budget: the evaluations that this search may spend in all.
        best_merit: the least merit so far.
    """

    def __init__(
        self,
        problem: Problem,
        merit: Merit,
        context: Context,
        budget: int,
        starts: Array,
        handler: str = "handler",
    ) -> None:
        self.lower, self.upper = read_only(problem.lower), read_only(problem.upper)
        self.starts, self.budget, self.best_merit = read_only(starts), budget, math.inf
        self._merit, self._context, self._spent = merit, context, 0
        self._handler, self._shape = handler, self.lower.shape
        self._bounds = np.array([self.lower, self.upper])
        expect(_LOOPS * budget * self.lower.size)
        self._best: Array | None = None
        self._checkpoint = 0
        self.history: list[tuple[int, Array]] = []
        """The best point at a few dozen moments, each with the run's evaluations until then."""

    def __call__(self, points: ArrayLike) -> tuple[Array, Array]:
        """Return a batch, (count, size), as the handler adjusted it, and its merits, (count,).

        Points are clipped to the bounds first. A call that the budget can't cover evaluates as
        many as it can and then ends the search, by an exception that must not be caught.
        """
        batch = np.array(points, float, order="C")
        if batch.shape[1:] != self._shape:
            raise PluginError(
                f"it proposed the shape {batch.shape}, not (count, {self.lower.size})"
            )
        count, left = len(batch), self.remaining
        if not left:
            raise SearchEnded
        if not count:
            return batch, np.empty(0)
        inside, count = (batch, count) if count <= left else (batch[:left], left)
        if not _clip(inside, self._bounds):
            raise PluginError("it proposed a point with NaN")
        context = self._context
        context.spend(count)
        self._spent += count
        try:
            adjusted, merits = self._merit(inside)
            if adjusted.shape != inside.shape or merits.shape != (count,):
                raise PluginError(
                    "its merit function, or the problem's cost, returned a wrong shape"
                )
            leader = int(merits.argmin()) if count > 1 else 0
            if math.isnan(least := merits.item(leader)):
                raise PluginError("its merit function, or the problem's cost, returned NaN")
        except Exception:
            with blame(self._handler):
                raise
        if least < self.best_merit or self._best is None:
            self._best, self.best_merit = read_only(adjusted[leader]), float(least)
        if context.evaluations >= self._checkpoint:
            self._checkpoint = context.evaluations + context.budget // _CHECKPOINTS
            self.history.append((context.evaluations, self._best))
            context.progress(context.evaluations / context.budget)
        if count < len(batch):
            raise SearchEnded
        return plain(adjusted), plain(merits)

    @property
    def best(self) -> Array:
        """The point with the least merit so far, of shape (size,)."""
        if self._best is None:
            raise PluginError("it evaluated no point, so there is no best one")
        return self._best

    @property
    def remaining(self) -> int:
        """The evaluations that are left; 0 too once the time is up."""
        if self._spent and self._context.deadline < math.inf and not self._context.seconds_left:
            return 0
        return self.budget - self._spent

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""
        return self._spent / self.budget

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """Return a first population, (count, size): the starts, then uniform random points."""
        points = rng.uniform(self.lower, self.upper, (count, self.lower.size))
        points[: len(self.starts)] = self.starts[:count]
        return points


@compiled
def _clip(points: Array, bounds: Array) -> bool:
    """Hold points to their bounds, in place, and say whether they are free of NaN."""
    missing = 0
    for point in range(len(points)):
        for variable in range(points.shape[1]):
            value, lower, upper = points[point, variable], bounds[0, variable], bounds[1, variable]
            missing += math.isnan(value)
            points[point, variable] = min(max(value, lower), upper)
    return not missing
