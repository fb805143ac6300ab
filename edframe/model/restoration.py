"""Make whole schedules feasible, looking ahead where ramps tie the periods together."""

from typing import TYPE_CHECKING

import numpy as np

from edframe.model.arrays import Array

if TYPE_CHECKING:
    from edframe.model.dispatch import DispatchProblem


def restore(problem: "DispatchProblem", power: Array, rng: np.random.Generator) -> Array:
    """Return the schedules, (count, periods, units), feasible if the problem has an anchor."""
    sweeper = problem.sweeper
    power, failures = sweeper.counted_attempt(power, rng)
    if failures and problem.anchor is not None:
        failed = sweeper.unbalanced(power).any(axis=1)
        power[failed] = sweeper.follow(power[failed], problem.anchor, rng)
    return power
