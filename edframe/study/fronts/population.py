"""Trace a front in one search, with a multi-objective optimizer under any constraint handler.

A handler adds something to the cost of each point that breaks a constraint. The same is added to
its emission, in that one's own scale. So no handler needs to know of a second objective.
"""

import math
import time
from collections.abc import Callable

import attrs
import numpy as np

from edframe.engine.methods import Metaheuristic
from edframe.engine.objective import Objective
from edframe.engine.objectives import FrontObjective, FrontOptimizer
from edframe.engine.recipe import Recipe
from edframe.engine.search import quick_cost
from edframe.engine.trial import run_trial
from edframe.model.arrays import Array
from edframe.model.dispatch import anchored
from edframe.model.loops.compiling import pause
from edframe.model.loops.costing import Costing
from edframe.model.tolerances import TOLERANCE
from edframe.study.fronts import geometry
from edframe.study.fronts.floor import Floor
from edframe.study.fronts.plan import Plan, Traced
from edframe.study.fronts.tradeoff import Tradeoff

_CARRIED = 100
"""The points that one search hands to the next, under a handler that runs several."""
_POST_SHARE = 0.3
"""Of a time limit."""


class _Archiving(Metaheuristic):
    """Stands in for the optimizer, and keeps the points whose merits nothing dominates."""

    def __init__(self, method: FrontOptimizer, tradeoff: Tradeoff, most: int) -> None:
        problem = tradeoff.problem
        self._method, self._most, self._cost = method, most, quick_cost(problem)
        self._emission = Costing(problem.emission(tradeoff.pollutant), problem.hours).total
        shares = np.random.default_rng(0).random((16, problem.lower.size))
        probes = tradeoff.pairs(problem.lower + shares * (problem.upper - problem.lower))
        cost, emission = probes.std(axis=0)
        self._weights = np.array([1, emission / cost if cost and emission else 1])
        self._batches: list[tuple[Array, Array]] = []
        self._size = 0
        self.found = np.empty((0, problem.lower.size))
        """The fronts of all the searches so far. The merits of two searches can't be compared."""

    def minimize(self, objective: Objective, rng: np.random.Generator) -> None:
        starts = objective.starts
        if self._batches:
            starts = np.vstack([starts, self._pruned(_CARRIED)[0]])
            self._batches = []
        try:
            self._method.minimize_both(FrontObjective(objective, self._merits, starts), rng)
        finally:
            if self._batches:
                self.found = np.vstack([self.found, self._pruned(self._most)[0]])

    def _merits(self, points: Array, merits: Array) -> Array:
        pairs = np.column_stack([self._cost(points), self._emission(points)])
        pairs += (merits - pairs[:, 0])[:, None] * self._weights
        self._batches.append((points.copy(), pairs.copy()))
        self._size += len(points)
        if self._size > 3 * self._most:
            self._pruned(self._most)
        return pairs

    def _pruned(self, most: int) -> tuple[Array, Array]:
        points, pairs = map(np.vstack, zip(*self._batches, strict=True))
        kept = geometry.undominated(pairs.clip(-1e100, 1e100))
        kept = kept[geometry.spaced(pairs[kept].clip(-1e100, 1e100), most)]
        self._batches, self._size = [(points[kept], pairs[kept])], len(kept)
        return self._batches[0]


def trace(tradeoff: Tradeoff, plan: Plan, seed: int, progress: Callable[[float], None]) -> Traced:
    """Search, make the best points feasible, and let the post-optimizers cheapen each."""
    began, recipe, problem = time.monotonic() - pause(), plan.recipe, tradeoff.problem
    assert recipe.optimizer is not None
    assert isinstance(recipe.optimizer.method, FrontOptimizer)
    archive = _Archiving(recipe.optimizer.method, tradeoff, max(4 * plan.points, 400))
    limit = recipe.time_limit
    search = attrs.evolve(
        recipe,
        optimizer=attrs.evolve(recipe.optimizer, method=archive),
        post=(),
        time_limit=limit and limit * (1 - _POST_SHARE * bool(recipe.post)),
    )
    trial = run_trial(problem, search, seed, progress=progress)
    restored = problem.restore(archive.found, np.random.default_rng(seed))
    points = np.vstack([restored[problem.violation(restored) <= TOLERANCE], trial.point])
    points, notes = _best(tradeoff, points, plan.points), list(trial.notes)
    if recipe.post:
        seconds = limit and limit * _POST_SHARE / len(points)
        post = attrs.evolve(recipe, optimizer=None, handler=None, time_limit=seconds)
        better = [_improved(tradeoff, post, seed, point, notes) for point in points]
        points = _best(tradeoff, np.vstack([*better, points]), plan.points)
    return Traced(
        seed=seed,
        by=plan.by,
        points=points,
        pairs=tradeoff.pairs(points),
        floor=Floor(),
        evaluations=trial.evaluations,
        seconds=time.monotonic() - pause() - began,
        notes=tuple(dict.fromkeys(notes)),
    )


def _best(tradeoff: Tradeoff, points: Array, count: int) -> Array:
    pairs = tradeoff.pairs(points)
    kept = geometry.undominated(pairs)
    return points[kept[geometry.spaced(pairs[kept], count)]]


def _improved(tradeoff: Tradeoff, post: Recipe, seed: int, point: Array, notes: list[str]) -> Array:
    """The point after the post-optimizers, which may not raise its emission."""
    capped = tradeoff.capped(float(tradeoff.pairs(point)[0, 1]))
    trial = run_trial(anchored(capped, point, math.inf, needed=False), post, seed, point)
    notes += trial.notes
    return trial.point
