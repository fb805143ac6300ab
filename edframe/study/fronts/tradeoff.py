"""A system's cost against one pollutant, and the problems of one objective that probe it."""

from typing import Any

import attrs
import numpy as np

from edframe.engine.loading.emitting import chosen_pollutant
from edframe.engine.registry import Registry
from edframe.model.arrays import Array
from edframe.model.dispatch import DispatchProblem
from edframe.model.errors import InputError
from edframe.model.problem import Problem


@attrs.frozen(eq=False)
class Tradeoff:
    """`problem` minimizes the cost. `cap` is the registered kind of constraint."""

    problem: DispatchProblem
    pollutant: str
    cap: Any

    @classmethod
    def of(cls, problem: Problem, against: str | None, registry: Registry) -> "Tradeoff":
        """Check that the problem has a front."""
        if type(problem) is not DispatchProblem:
            raise InputError("a front needs a system with emission curves, not a Problem")
        if problem.system.minimize:
            raise InputError(
                f"a front minimizes both cost and emission, and {problem.system.name} is set to "
                f"minimize {problem.system.minimize} alone; use --minimize cost and --against"
            )
        pollutant = chosen_pollutant(problem.system, against, "--against")
        return cls(problem, pollutant, registry.find("constraints", "cap").value)

    def pairs(self, points: Array) -> Array:
        """The cost and the emission of each point, (count, 2)."""
        power = points.reshape(-1, *self.problem.shape)
        costs = self.problem.cost(power.reshape(len(power), -1))
        return np.column_stack([costs, self.problem.emitted(self.pollutant, power)])

    def cleanest(self) -> DispatchProblem:
        """The problem of the least emission."""
        return self._changed(minimize=self.pollutant)

    def capped(self, most: float) -> DispatchProblem:
        """The problem of the least cost with at most that emission."""
        cap = self.cap(pollutant=self.pollutant, max=most)
        return self._changed(constraints=(*self.problem.system.constraints, cap))

    def priced(self, price: float) -> DispatchProblem | None:
        """The problem of the least cost + price·emission; None beside a penalty factor."""
        prices = dict(self.problem.system.price)
        if isinstance(own := prices.get(self.pollutant, 0.0), str) or not own + price < 1e14:
            return None
        return self._changed(price=prices | {self.pollutant: own + price})

    def _changed(self, **changes: Any) -> DispatchProblem:
        return DispatchProblem(attrs.evolve(self.problem.system, **changes))
