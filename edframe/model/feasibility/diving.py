"""Steer a schedule out of the prohibited zones, one output at a time, going back when stuck.

Where the ramps leave little room, one output settles a unit's whole day. A linear program sees that
at once, and so a dive finds schedules that a mixed-integer program is slow to.
"""

import numpy as np

from edframe.model.arrays import Array
from edframe.model.feasibility import interior
from edframe.model.feasibility.horizon import Horizon
from edframe.model.loops.compiling import clock
from edframe.model.statement import Statement
from edframe.model.tolerances import ROUNDING, TOLERANCE

_WORK = 400_000
"""Programs × outputs."""
_LINEARIZATIONS = 8


def dive(
    problem: Statement, horizon: Horizon, schedule: Array, rng: np.random.Generator, deadline: float
) -> Array | None:
    """Return a feasible schedule, or None if the work allowed doesn't find one."""
    bands, waiting = problem.bands, [(np.array([problem.low, problem.high]), schedule)]
    for _ in range(_WORK // max(schedule.size, 200)):
        if not waiting or clock() >= deadline:
            break
        window, start = waiting.pop()
        if (met := _balanced(problem, horizon, start, window)) is None:
            continue
        depth = bands.depth(met)
        if depth.max() <= ROUNDING:
            if (found := interior.feasible_near(problem, met, rng)) is not None:
                return found
            continue
        cell = np.unravel_index(depth.argmax(), depth.shape)
        below, above = window.copy(), window.copy()
        below[1][cell], above[0][cell] = bands.floor(met)[cell], bands.ceil(met)[cell]
        sides = (
            (above, below)
            if met[cell] - below[1][cell] < above[0][cell] - met[cell]
            else (below, above)
        )
        waiting += [(side, met) for side in sides if (side[0] <= side[1]).all()]
    return None


def _balanced(problem: Statement, horizon: Horizon, schedule: Array, window: Array) -> Array | None:
    """A schedule in the window that meets all but the zones, or None if the miss stalls."""
    before = np.inf
    for _ in range(1 if horizon.linear else _LINEARIZATIONS):
        schedule = horizon.nearest(schedule, window, integer=False)
        missed = np.abs(problem.grid.supply(schedule) - problem.demand).sum()
        missed += problem.excess(schedule[None], problem.ties).clip(0).sum()
        missed += np.abs(schedule - schedule.clip(*window)).sum()
        if missed <= TOLERANCE / 2:
            return schedule
        if missed > 0.7 * before:
            break
        before = missed
    return None
