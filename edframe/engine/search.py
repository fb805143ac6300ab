"""A metaheuristic as its constraint handler sees it."""

import contextlib
from collections.abc import Callable

import numpy as np

from edframe.engine.context import Context
from edframe.engine.guards import blame
from edframe.engine.objective import Merit, Objective, SearchEnded
from edframe.model.additions import changes
from edframe.model.arrays import Array
from edframe.model.dispatch import DispatchProblem
from edframe.model.errors import PluginError
from edframe.model.loops.costing import Costing
from edframe.model.problem import Problem

_PROBE = 32


class Search:
    """Runs the chosen metaheuristic on a merit function, as often as the budget allows.

    Attributes:
        rng: the handler's source of randomness.
        cost: the problem's `cost`, compiled where it can be. Its last digits may differ.
    """

    def __init__(
        self,
        problem: Problem,
        minimize: Callable[[Objective, np.random.Generator], None],
        context: Context,
        names: tuple[str, str],
    ) -> None:
        self.rng, self.cost = context.rng, quick_cost(problem)
        self._problem, self._minimize, self._context = problem, minimize, context
        self._optimizer_name, self._handler_name = names
        self.history: list[tuple[int, Array]] = []

    @property
    def remaining(self) -> int:
        """The evaluations that are left; 0 too once the time is up and a search has run."""
        return 0 if self.history and not self._context.seconds_left else self._context.remaining

    def __call__(
        self, merit: Merit, *, evaluations: int | None = None, starts: Array | None = None
    ) -> Array:
        """Search afresh, and return the best point, of shape (size,).

        `evaluations` defaults to all that are left, and `starts`, (count, size), to the user's.
        """
        problem, context = self._problem, self._context
        budget = context.remaining if evaluations is None else min(evaluations, context.remaining)
        if budget < 1:
            raise PluginError("it began a search with no evaluations left")
        if starts is None:
            starts = np.empty(0) if context.start is None else context.start
        starts = starts.reshape(-1, problem.lower.size)
        objective = Objective(problem, merit, context, budget, starts, self._handler_name)
        with blame(self._optimizer_name):
            with contextlib.suppress(SearchEnded):
                self._minimize(objective, self.rng)
            self.history += [*objective.history, (context.evaluations, objective.best)]
        return objective.best

    def spreads(self) -> tuple[float, Array, Array]:
        """How much the cost, each equality and each inequality vary over the bounds.

        These are standard deviations at a few random points, which count as evaluations. The
        cost's over a constraint's is about that constraint's price. None is 0.

        On a schedule they are those of one period, and leave out any columns of last resort.
        """
        problem = self._problem
        day = problem if type(problem) is DispatchProblem else None
        box = (day and day.sparing) or problem
        points = self.rng.uniform(box.lower, box.upper, (_PROBE, problem.lower.size))
        count = min(_PROBE, self.remaining // 10)
        self._context.spend(count)

        def spread(values: Array) -> Array:
            deviation = values.std(axis=0)
            return np.where(deviation > 1e-9 * (1e-3 + np.abs(values).max(axis=0)), deviation, 1.0)

        cost = float(spread(problem.cost(points[:count]))) if count else 1.0
        inequalities = spread(problem.inequalities(points))
        if day is not None:  # A sum over the periods varies by the root of their number.
            cost /= day.shape[0] ** 0.5
            stated = inequalities[len(inequalities) - len(day.limit_periods) :]
            stated[day.limit_periods < 0] /= day.shape[0] ** 0.5
        return cost, spread(problem.equalities(points)), inequalities


def quick_cost(problem: Problem) -> Callable[[Array], Array]:
    """The problem's cost as a compiled loop, or its own method if that is of its own making."""
    if not isinstance(problem, DispatchProblem) or changes(problem, "cost"):
        return problem.cost
    total = Costing(problem.curves, problem.hours).total
    if not any(each.defines("cost") for each in problem.system.constraints):
        return total
    return lambda points: total(points) + problem.added_cost(points.reshape(-1, *problem.shape))
