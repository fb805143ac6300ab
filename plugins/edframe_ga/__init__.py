"""Real-coded genetic algorithms: one for a single objective, and NSGA-II for fronts."""

import attrs
import numpy as np

import edframe
from edframe_ga.breeding import Breeding
from edframe_ga.nsga2 import Nsga2


@attrs.frozen(kw_only=True)
class GeneticAlgorithm(Breeding, edframe.Metaheuristic):
    """A real-coded genetic algorithm, with simulated binary crossover and polynomial mutation.

    Parents win binary tournaments, and the best of parents and children together survive.

    The operators are the unbounded ones, with children clipped to the limits. The bounded forms all
    but never put a unit on a limit, where many sit at the optimum.
    """

    def minimize(self, objective: edframe.Objective, rng: np.random.Generator) -> None:
        span = objective.upper - objective.lower
        size = min(self.population, objective.budget)
        points, merits = objective(objective.sample(size, rng))
        while objective.remaining and span.any():
            ranked = merits.argsort(kind="stable")[:size]
            points, merits = points[ranked], merits[ranked]
            children, child_merits = objective(self.children(points, span, rng))
            points, merits = np.concatenate([children, points]), np.append(child_merits, merits)


@edframe.hookimpl
def edframe_optimizers() -> dict[str, type[edframe.Optimizer]]:
    return {"ga": GeneticAlgorithm, "nsga2": Nsga2}
