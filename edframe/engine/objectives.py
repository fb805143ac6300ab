"""Multi-objective optimizers, and what they see: an `Objective` with two merits for each point."""

import abc
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from edframe.engine.methods import Metaheuristic
from edframe.engine.objective import Objective
from edframe.model.arrays import Array, read_only

Merits = Callable[[Array, Array], Array]
"""Takes points and the handler's merits, (count,), and gives both merits, (count, 2)."""


class FrontObjective:
    """The cost and the emission, each with whatever the handler adds for broken constraints.

    Attributes:
        lower, upper: the bounds, of shape (size,).
        starts: good points to begin from, of shape (count, size); often there are none.
        budget: the evaluations that this search may spend in all.
    """

    def __init__(self, objective: Objective, merits: Merits, starts: Array) -> None:
        self._objective, self._merits = objective, merits
        self.lower, self.upper, self.budget = objective.lower, objective.upper, objective.budget
        self.starts = read_only(starts)

    def __call__(self, points: ArrayLike) -> tuple[Array, Array]:
        """Return a batch, (count, size), as the handler adjusted it, and its merits, (count, 2).

        A call that the budget can't cover ends the search, as that of an `Objective` does.
        """
        batch = np.asarray(points, dtype=float)
        covered = batch[: self.remaining] if batch.ndim == 2 else batch
        adjusted, merits = self._objective(covered)
        both = self._merits(adjusted, merits) if len(merits) else np.empty((0, 2))
        if len(covered) < len(batch):
            self._objective(batch[len(covered) :])
        return adjusted, both

    @property
    def remaining(self) -> int:
        """The evaluations that are left; 0 too once the time is up."""
        return self._objective.remaining

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""
        return self._objective.progress

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """Return a first population, (count, size): the starts, then uniform random points."""
        points = self._objective.sample(count, rng)
        points[: len(self.starts)] = self.starts[:count]
        return points


class FrontOptimizer(Metaheuristic):
    """An optimizer that finds a whole front of cost against emission, under any handler."""

    @abc.abstractmethod
    def minimize_both(self, objectives: FrontObjective, rng: np.random.Generator) -> None:
        """Call `objectives` on batches of points. It keeps the front, and ends the search."""

    @property
    def finds_fronts(self) -> bool:
        """Whether `minimize_both` works. A bridge says no for its algorithms of one objective."""
        return True

    def minimize(self, objective: Objective, rng: np.random.Generator) -> None:
        """Where there is only one objective, it stands for both."""
        twice = FrontObjective(
            objective, lambda _, merits: np.tile(merits, (2, 1)).T, objective.starts
        )
        self.minimize_both(twice, rng)
