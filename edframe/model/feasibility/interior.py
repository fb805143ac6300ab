"""Find a schedule with room to spare under the constraints, for a repair to pull toward."""

from typing import TYPE_CHECKING

import numpy as np

from edframe.model.arrays import Array
from edframe.model.feasibility import elastic, restoration
from edframe.model.linear import barrier
from edframe.model.statement import Statement
from edframe.model.tolerances import TOLERANCE

if TYPE_CHECKING:
    from edframe.model.feasibility.horizon import Horizon

_LINEARIZATIONS = 25
_ROUNDS, _SAMPLES = 60, 48
_MOST_SAMPLED = 2_000_000
"""Outputs, in all the samples together."""


def centre(problem: Statement, anchor: Array, deadline: float) -> Array:
    """A feasible schedule well inside the constraints, or else the anchor itself."""
    rng = np.random.default_rng(0)  # The schedule must depend on the problem alone.
    found = None
    if barrier.suits(problem.rows) and (inside := elastic.least_miss(problem)) is not None:
        found = feasible_near(problem, inside, rng)
    if found is None and (problem.limit_rows >= 0).any():
        from edframe.model.feasibility.horizon import Horizon  # SciPy and HiGHS are slow to import.

        found = roomy(problem, Horizon(problem, deadline), anchor, rng)
    anchor = anchor if found is None else found
    if all(constraint.defines("rows") for constraint in problem.constraints):
        return anchor
    deeper = deepest(problem, anchor, rng)
    return deeper if problem.violation(deeper.reshape(1, -1))[0] <= TOLERANCE / 2 else anchor


def roomy(
    problem: Statement, horizon: "Horizon", schedule: Array, rng: np.random.Generator
) -> Array | None:
    """A feasible schedule with room under the constraints' rows, if the program leads to one."""
    window = problem.low, problem.high
    for _ in range(1 if horizon.linear else _LINEARIZATIONS):
        before, found = schedule, horizon.roomiest(schedule, window, integer=True)
        if found is None:
            return None
        schedule = found
        if (found := feasible_near(problem, schedule, rng)) is not None:
            return found
        if np.abs(schedule - before).max() <= TOLERANCE:
            break
    return None


def feasible_near(problem: Statement, schedule: Array, rng: np.random.Generator) -> Array | None:
    """The schedule after one of a few attempts at restoring it, or as it is, if that will do."""
    count = 8 if schedule.size < 20_000 else 1
    tried = restoration.attempt(problem, np.tile(schedule, (count, 1, 1)), rng)
    tried = np.concatenate([tried, schedule[None]])
    missed = problem.violation(tried.reshape(len(tried), -1))
    good = np.flatnonzero(missed <= max(missed.min(), 2 * problem.slack))
    return tried[good[0]] if missed.min() <= TOLERANCE else None


def deepest(problem: Statement, schedule: Array, rng: np.random.Generator) -> Array:
    """Search at random for the balanced schedule whose worst excess is least.

    This needs no rows. Each excess is measured by how much it varies among random schedules.
    """
    low, high, radius = problem.low, problem.high, 0.5
    count = int(np.clip(_MOST_SAMPLED // _ROUNDS // schedule.size, 4, _SAMPLES))
    spread = (
        problem.excess(rng.uniform(low, high, (count, *low.shape))).clip(-1e50, 1e50).std(axis=0)
    )
    scale = np.where(spread > 0, spread, 1.0)

    def depth(power: Array) -> Array:
        shares = problem.excess(power) / scale
        # Misses count first. After them the worst share does, and the mean breaks its ties.
        score: Array = 1e3 * shares.clip(0).sum(axis=1) + shares.max(axis=1, initial=-1e9)
        score += 0.1 * shares.clip(-0.5, 0).mean(axis=1)
        return np.where(problem.sweeper.unbalanced(power).any(axis=1), np.inf, score)

    best = depth(schedule[None])[0]
    for _ in range(_ROUNDS):
        steps = rng.normal(size=(count, *low.shape)) * rng.random((count, 1, 1)) ** 2
        tried = restoration.attempt(problem, schedule + radius * (high - low) * steps, rng)
        scores = depth(tried)
        if scores.min() < best:
            schedule, best = tried[scores.argmin()], scores.min()
        else:
            radius *= 0.7
    return schedule
