"""Find one feasible schedule, or prove that there is none and say why."""

import time
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from edframe.model.arrays import Array
from edframe.model.errors import InfeasibleError
from edframe.model.limits import TOLERANCE
from edframe.model.reach import Reach

if TYPE_CHECKING:
    from edframe.model.dispatch import DispatchProblem

_LINEARIZATIONS = 12
_RESTARTS = 8
_RESTARTED_OUTPUTS = 1000
"""Restarts × periods × units. A large horizon gets fewer restarts, or none."""
_ATTEMPTS = 8


def find_schedule(problem: "DispatchProblem", known: Array | None, deadline: float) -> Array | None:
    """Return a feasible schedule or None, by ever dearer means. Raise only with a proof.

    `known` is a point that may be feasible, and is only tried once the cheap means have failed.
    """
    # The seed is fixed so that the schedule depends on the problem alone.
    rng = np.random.default_rng(0)
    low, high, grid = problem.low, problem.high, problem.grid
    span = np.maximum((high - low).sum(axis=1), 1e-9)
    share = ((problem.demand - grid.supply(low)) / span).clip(0, 1)
    even = low + share[:, None] * (high - low)
    schedule: Array = problem.sweeper.attempt(even[None], rng)[0]
    missed = np.flatnonzero(problem.sweeper.unbalanced(schedule))
    if not missed.size:
        return schedule
    for period in missed.tolist():
        alone = _settle_period(problem, period)
        if alone is not None and not problem.coupled:
            schedule[period] = alone
    if problem.violation(schedule.reshape(1, -1))[0] <= TOLERANCE:
        return schedule
    for guess in (even,) if known is None else (even, known.reshape(even.shape).clip(low, high)):
        if (found := _feasible_near(problem, guess, rng)) is not None:
            return found
    return _settle_horizon(problem, schedule, rng, deadline)


def _feasible_near(
    problem: "DispatchProblem", schedule: Array, rng: np.random.Generator
) -> Array | None:
    """The schedule after one of a few attempts at restoring it, or as it is, if that will do."""
    tried = problem.sweeper.attempt(np.tile(schedule, (_ATTEMPTS, 1, 1)), rng)
    tried = np.concatenate([tried, schedule[None]])
    feasible = problem.violation(tried.reshape(len(tried), -1)) <= TOLERANCE / 2
    return tried[feasible][0] if feasible.any() else None


def _settle_period(problem: "DispatchProblem", period: int) -> Array | None:
    """Return outputs for one period taken alone, if they are easily had. Raise if none exist."""
    low, high, demand = problem.low[period], problem.high[period], problem.demand[period]
    grid = problem.grid
    if grid.b is not None:
        worst = grid.delivery((low + high) / 2) - np.abs(grid.b) @ (high - low)
        if (worst < 0).any():
            return None
    least, most = float(grid.supply(low)), float(grid.supply(high))
    if not least - TOLERANCE <= demand <= most + TOLERANCE:
        miss = (
            f"{demand - most:.10g} MW above" if demand > most else f"{least - demand:.10g} MW below"
        )
        after = "" if grid.b is None else " after losses"
        _fail(
            problem, period, f"is {miss} the fleet's range{after}, {least:.10g} to {most:.10g} MW"
        )
    if grid.b is not None:
        return None
    try:
        reach = Reach(problem.bands, low, high)
    except OverflowError:
        return None
    power = reach.dispatch(demand)
    if abs(power.sum() - demand) > TOLERANCE:
        ends = reach.intervals
        below, above = ends[ends < demand].max(), ends[ends > demand].min()
        _fail(
            problem,
            period,
            "falls in a hole that prohibited zones leave; "
            f"the nearest reachable demands are {below:.10g} and {above:.10g} MW",
        )
    return power


def _settle_horizon(
    problem: "DispatchProblem", schedule: Array, rng: np.random.Generator, deadline: float
) -> Array | None:
    """Solve without zones, then choose each output's band, and then solve within those bands."""
    from edframe.model.horizon import Horizon  # SciPy and HiGHS are slow to import.

    horizon, lossless = Horizon(problem, deadline), problem.grid.b is None

    def approach(schedule: Array, window: tuple[Array, Array]) -> tuple[Array, Array | None]:
        for _ in range(1 if lossless else _LINEARIZATIONS):
            schedule, before = horizon.nearest(schedule, window), schedule
            found = _feasible_near(problem, schedule, rng)
            if found is not None or np.abs(schedule - before).max() <= TOLERANCE:
                break
        return schedule, found

    # Losses that are linearized at one schedule can hide those that are far from it.
    restarts = 0 if lossless else min(_RESTARTED_OUTPUTS // schedule.size, _RESTARTS)
    for start in range(1 + restarts):
        for zones in (False, True) if problem.bands.zoned.size else (False,):
            low, high = problem.low, problem.high
            if zones:
                schedule = horizon.outside_zones(schedule)
                low, high = (end.clip(low, high) for end in problem.bands.around(schedule))
            schedule, found = approach(schedule, (low, high))
            if found is not None:
                return found
            if not start and (failure := horizon.first_failure(schedule, zones)):
                _fail_in_horizon(problem, *failure)
            if time.monotonic() >= deadline:
                return None
        schedule = rng.uniform(problem.low, problem.high)
    return None


def _fail_in_horizon(problem: "DispatchProblem", period: int, miss: float, exact: bool) -> NoReturn:
    limits = "ramp limits" if problem.coupled else "limits"
    zones = " and zones" if problem.bands.zoned.size else ""
    earlier = " once the earlier periods are met" if period and problem.coupled else ""
    about = "" if exact else "at least "
    _fail(problem, period, f"is missed by {about}{miss:.6g} MW within the {limits}{zones}{earlier}")


def _fail(problem: "DispatchProblem", period: int, reason: str) -> NoReturn:
    labels = problem.system.labels
    label = f" ({labels[period]})" if labels and labels[period] != str(period + 1) else ""
    place = f"in period {period + 1}{label}, " if problem.shape[0] > 1 else ""
    demand = problem.demand[period]
    raise InfeasibleError(f"no feasible dispatch: {place}the demand of {demand:.10g} MW {reason}")
