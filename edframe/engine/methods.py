"""The interfaces that plugins implement.

A method is a frozen attrs class, and its validated fields are its parameters. A field's
`metadata={"help": ...}` and the class's docstring are what `edframe show` prints.
"""

import abc

import attrs
import numpy as np

from edframe.engine.context import Context
from edframe.engine.objective import Objective
from edframe.engine.search import Search
from edframe.model.arrays import Array
from edframe.model.problem import Problem


class Method:
    """What optimizers, handlers and post-optimizers have in common."""

    def refusal(self, problem: Problem) -> str | None:
        """Why this method can't take the problem, as a clause such as "it needs ...", or None."""
        return None


@attrs.frozen
class Solution:
    """An optimizer's point, of shape (size,), with whatever else it learned.

    `lower_bound` must be proven. `marginal_costs` has a price in $/MWh for each period, and
    `duals` the $ that one more unit of each limit of `problem.rows` would cost.
    """

    point: Array
    lower_bound: float | None = attrs.field(default=None, kw_only=True)
    marginal_costs: Array | None = attrs.field(default=None, kw_only=True)
    duals: Array | None = attrs.field(default=None, kw_only=True)


class Optimizer(Method, abc.ABC):
    """Turns a problem into a point. For a search that needs a handler, see `Metaheuristic`."""

    @abc.abstractmethod
    def optimize(self, problem: Problem, context: Context) -> Solution:
        """Return a point within the bounds. The engine makes it feasible if it isn't."""


class ConstraintHandler(Method, abc.ABC):
    """Folds the constraints into merits, and runs a metaheuristic on them."""

    @abc.abstractmethod
    def handle(self, problem: Problem, search: Search) -> Array:
        """Call `search` with a merit function, once or more, and return the final point."""


class Metaheuristic(Optimizer):
    """An optimizer that sees only an objective, and so runs under any handler."""

    @abc.abstractmethod
    def minimize(self, objective: Objective, rng: np.random.Generator) -> None:
        """Call `objective` on batches of points. It keeps the best, and ends the search."""

    def optimize(self, problem: Problem, context: Context) -> Solution:
        """Minimize the cost with no handler: every point is restored, and none is penalized."""

        def merit(points: Array) -> tuple[Array, Array]:
            points = problem.restore(points, context.rng)
            return points, problem.cost(points)

        name = type(self).__name__
        return Solution(Search(problem, self.minimize, context, (name, name))(merit))


class PostOptimizer(Method, abc.ABC):
    """Improves a finished point."""

    @abc.abstractmethod
    def improve(self, problem: Problem, point: Array, context: Context) -> Array:
        """Take a feasible point, of shape (size,), and return one that costs no more."""
