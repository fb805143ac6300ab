"""Find one feasible schedule, or prove that there is none and say why."""

import numpy as np

from edframe.model.arrays import Array
from edframe.model.errors import InfeasibleError
from edframe.model.feasibility import conflicts, elastic, interior, restoration
from edframe.model.feasibility.reach import Reach
from edframe.model.linear import barrier
from edframe.model.loops.compiling import clock
from edframe.model.problem import Problem
from edframe.model.statement import Statement
from edframe.model.tolerances import TOLERANCE

_LINEARIZATIONS = 12
_RESTARTS = 8
_RESTARTED_OUTPUTS = 1000
"""Restarts × periods × units. A large horizon gets fewer restarts, or none."""
_MOST_PROJECTED = 1000
"""Outputs."""


def find_schedule(problem: Statement, known: Array | None, deadline: float) -> Array | None:
    """Return a feasible schedule or None, by ever dearer means. Raise only with a proof.

    `known` is a point that may be feasible, and is only tried once the cheap means have failed.
    """
    # The seed is fixed so that the schedule depends on the problem alone.
    rng = np.random.default_rng(0)
    if known is not None:
        known = known.reshape(problem.shape).clip(problem.low, problem.high)
    rowless = [c for c in problem.constraints if not (c.defines("rows") or c.defines("cuts"))]
    if not rowless:
        return _within_rows(problem, known, deadline, rng)
    schedule = _within_rows(problem.without(rowless), known, deadline, rng)
    if schedule is None:
        return None
    if (found := interior.feasible_near(problem, schedule, rng)) is not None:
        return found
    tried = [interior.deepest(problem, schedule, rng), *([] if known is None else [known])]
    if schedule.size <= _MOST_PROJECTED:
        tried.append(Problem.restore(problem, tried[0].reshape(1, -1), rng).reshape(problem.shape))
    near = (interior.feasible_near(problem, each, rng) for each in tried)
    return next((found for found in near if found is not None), None)


def _within_rows(
    problem: Statement, known: Array | None, deadline: float, rng: np.random.Generator
) -> Array | None:
    low, high, grid = problem.low, problem.high, problem.grid
    span = np.maximum((high - low).sum(axis=1), 1e-9)
    share = ((problem.demand - grid.supply(low)) / span).clip(0, 1)
    even = low + share[:, None] * (high - low)
    schedule: Array = restoration.attempt(
        problem, restoration.proposed(problem, even[None], rng), rng
    )[0]
    if not restoration.broken(problem, schedule[None])[0]:
        return schedule
    for period in np.flatnonzero(problem.sweeper.unbalanced(schedule[None])[0]).tolist():
        try:
            alone = _settle_period(problem, period)
        except InfeasibleError:
            if problem.ties:  # They may rule out an earlier period.
                conflicts.refute(problem, schedule, False, deadline, before=period)
            raise
        if alone is not None and not problem.ties:
            schedule[period] = alone
    if problem.violation(schedule.reshape(1, -1))[0] <= TOLERANCE:
        return schedule
    for guess in (even,) if known is None else (even, known):
        if (found := interior.feasible_near(problem, guess, rng)) is not None:
            return found
    for constraint in (each for each in problem.constraints if each.defines("roomiest")):
        guess = problem.ask(constraint, "roomiest", deadline - clock())
        found = None if guess is None else interior.feasible_near(problem, guess, rng)
        if found is not None:
            return found
    large = bool(problem.constraints) and barrier.suits(problem.rows)
    if large and (found := _settle_elastically(problem, rng)) is not None:
        return found
    found = _settle_horizon(problem, schedule, rng, deadline)
    # The simplex can fail to refute what is missed by little, where the rows' weights are large.
    is_open = found is None and problem.constraints and not large and clock() < deadline
    return _settle_elastically(problem, rng) if is_open else found


def _settle_elastically(problem: Statement, rng: np.random.Generator) -> Array | None:
    nearest = elastic.least_miss(problem)
    return None if nearest is None else interior.feasible_near(problem, nearest, rng)


def _settle_period(problem: Statement, period: int) -> Array | None:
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
        reason = f"is {miss} the fleet's range{after}, {least:.10g} to {most:.10g} MW"
        conflicts.fail(problem, period, reason, short=bool(demand > most))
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
        cause = "prohibited zones"
        if problem.switched.any():
            zones = " or zones" * any(unit.zones for unit in problem.units)
            cause = f"the units' least outputs{zones}"
        conflicts.fail(
            problem,
            period,
            f"falls in a hole that {cause} leave; "
            f"the nearest reachable demands are {below:.10g} and {above:.10g} MW",
            short=True,
        )
    return power


def _settle_horizon(
    problem: Statement, schedule: Array, rng: np.random.Generator, deadline: float
) -> Array | None:
    """Solve without zones, then choose each output's band, and then solve within those bands."""
    from edframe.model.feasibility.diving import dive  # SciPy and HiGHS are slow to import.
    from edframe.model.feasibility.horizon import Horizon

    horizon, whole = Horizon(problem, deadline), (problem.low, problem.high)
    if problem.constraints and not horizon.linear:
        # A linearization errs least where it matters if the schedule keeps away from the limits.
        found = interior.roomy(problem, horizon, schedule, rng)
        if found is not None:
            return found

    def approach(schedule: Array, integer: bool) -> tuple[Array, Array | None]:
        window = whole
        for _ in range(1 if horizon.linear else _LINEARIZATIONS):
            schedule, before = horizon.nearest(schedule, window, integer), schedule
            found = interior.feasible_near(problem, schedule, rng)
            if found is not None or np.abs(schedule - before).max() <= TOLERANCE:
                break
            if integer:
                start, end = problem.bands.around(schedule)
                window = start.clip(*whole), end.clip(*whole)
        return schedule, found

    # Losses that are linearized at one schedule can hide those that are far from it.
    restarts = 0 if horizon.linear else min(_RESTARTED_OUTPUTS // schedule.size, _RESTARTS)
    for start in range(1 + restarts):
        for integer in (False, True) if horizon.choices else (False,):
            schedule, found = approach(schedule, integer)
            if found is not None:
                return found
            if problem.coupled and problem.bands.zoned.size and not (integer or start):
                halfway = (clock() + deadline) / 2
                if (found := dive(problem, horizon, schedule, rng, halfway)) is not None:
                    return found
            if not start:
                conflicts.refute(problem, schedule, integer, deadline)
            if clock() >= deadline:
                return None
        schedule = rng.uniform(problem.low, problem.high)
    return None
