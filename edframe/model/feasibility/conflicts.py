"""Prove that a horizon has no feasible schedule, and say what conflicts and by how much."""

import bisect
from collections.abc import Callable
from typing import NoReturn

import numpy as np

from edframe.model import details
from edframe.model.arrays import Array
from edframe.model.constraint import Constraint
from edframe.model.errors import InfeasibleError
from edframe.model.loops.compiling import clock
from edframe.model.statement import Statement
from edframe.model.tolerances import TOLERANCE

_FEW_BINARIES = 200
"""With more, a failure that shows without zones is not located again with them.

Constraints are allowed five times as many, since without its choices a store could burn energy.
"""
_MOST_NAMED = 3
"""Constraints in a conflict. The rest are counted."""


def refute(
    problem: Statement, schedule: Array, integer: bool, deadline: float, before: int | None = None
) -> None:
    """Raise if no schedule can be feasible, with or without a choice of zones.

    Given a period, only the demands `before` it count.
    """
    from edframe.model.feasibility.horizon import Horizon  # SciPy and HiGHS are slow to import.

    guess = _first_miss(problem, schedule)
    if before is not None and guess >= before:
        return
    horizon, periods = Horizon(problem, deadline), problem.shape[0]
    integer = integer or horizon.choices <= _FEW_BINARIES * (5 if problem.constraints else 1)

    def fails(horizon: Horizon, period: int) -> bool:
        misses = np.where(np.arange(periods) > period, np.inf, 0)
        return horizon.relaxed(schedule, misses, integer, loose=True).status == "infeasible"

    last = (periods if before is None else before) - 1
    if not fails(horizon, last):
        return
    period = _first(lambda t: fails(horizon, t), min(guess, last - 1), last)
    if clock() >= deadline and period >= 0:
        raise InfeasibleError(
            f"no feasible dispatch: the demands up to period {period + 1} can't all be met. "
            "A longer --time-limit would find the first of them that can't"
        )
    for constraint in problem.constraints:
        rest = problem.without([constraint])
        if fails(fewer := Horizon(rest, deadline), period):
            problem, horizon = rest, fewer
    exact = problem.grid.b is None and (integer or not horizon.choices)
    blame: list[str] = []
    first = 0
    for constraint, shape in zip(problem.constraints, problem.limit_shapes, strict=True):
        rows = problem.limit_rows[first : (first := first + int(np.prod(shape)))]
        if (rows >= 0).any() and len(blame) < _MOST_NAMED:
            best = horizon.relaxed(schedule, np.zeros(periods), integer, False, rows[rows >= 0])
            if best.schedule is not None and best.status == "optimal":
                blame += _misses(problem, constraint, best.schedule, exact)
    names = _listed([str(constraint) for constraint in problem.constraints])
    together = " together" * (len(problem.constraints) > 1)
    lead = "At best, with the others met, " if together else "At best, "
    blame = [lead + "; or ".join(blame)] if blame else []
    if period < 0:
        reason = f"no feasible dispatch: {names} can't be met{together} at any demand"
        raise InfeasibleError(". ".join([reason, *blame]))
    for loose in (False, True):
        misses = np.where(np.arange(periods) < period, 0, np.inf)
        if (least := horizon.relaxed(schedule, misses, integer, loose)).schedule is not None:
            break
    about = "" if exact and least.status == "optimal" else "at least "
    miss = max(least.bound, TOLERANCE) if np.isfinite(least.bound) else TOLERANCE
    short = None
    if least.schedule is not None:
        short = bool(problem.grid.supply(least.schedule[period]) < problem.demand[period])
    limits = "ramp limits" if problem.coupled else "limits"
    zones = " and zones" if any(unit.zones for unit in problem.units) else ""
    within = f" within the {limits}{zones}" if problem.coupled or zones or not names else ""
    under = f" under {names}" if names else ""
    earlier = " once the earlier periods are met" if period and problem.ties else ""
    reason = f"is missed by {about}{miss:.6g} MW{within}{under}{earlier}"
    fail(problem, period, ". ".join([reason, *blame]), short)


def blame(problem: Statement, nearest: Array) -> NoReturn:
    """Raise for constraints that provably can't be met, with what the nearest schedule misses."""
    clauses = [c for each in problem.constraints for c in _misses(problem, each, nearest, False)]
    names = _listed([str(constraint) for constraint in problem.constraints])
    best = f". At best, {'; and '.join(clauses[:_MOST_NAMED])}" if clauses else ""
    raise InfeasibleError(f"no feasible dispatch: the demand can't be met under {names}{best}")


def _first_miss(problem: Statement, schedule: Array) -> int:
    """The first period in which a schedule is infeasible, as far as that can be told."""
    missed = problem.limit_periods[problem.excess(schedule[None])[0] > TOLERANCE]
    unbalanced = np.flatnonzero(problem.sweeper.unbalanced(schedule[None])[0])
    return int(min([*unbalanced, *missed[missed >= 0]], default=len(schedule)))


def _first(fails: Callable[[int], bool], guess: int, last: int) -> int:
    """The first period from -1 on that fails, as `last` does, by doubling steps from a guess."""
    passed, step = -2, 1
    while passed < guess < last:
        if fails(guess):
            last, guess = guess, guess - step
        else:
            passed, guess = guess, guess + step
        step *= 2
    return passed + 1 + bisect.bisect_left(range(passed + 1, last), True, key=fails)


def _misses(problem: Statement, constraint: Constraint, schedule: Array, exact: bool) -> list[str]:
    """A clause on how near a constraint comes while everything else is met."""
    excess = problem.ask(constraint, "excess", schedule[None])[0]
    measured = problem.ask(constraint, "measure", schedule)
    values, limits = (np.broadcast_to(each, excess.shape).ravel() for each in measured)
    places, unit = details.places(problem, constraint, excess.shape), constraint.measured_in
    amounts, clauses = problem.ask(constraint, "scale") * excess.ravel(), []

    def figure(value: float) -> str:
        return f"{round(value, 9):z.7g} {unit}".strip()

    for index in np.flatnonzero(excess > TOLERANCE / 2).tolist():
        (period, part), value, limit = places[index], values[index], limits[index]
        where = f" at {part}" if part else ""
        where += f" in period {period}" if period and problem.shape[0] > 1 else ""
        about, miss = "" if exact else "about ", figure(float(f"{amounts[index]:.6g}"))
        if constraint.defines("measure"):
            clauses.append(
                f"comes to {about}{figure(value)}{where}, which is {miss} "
                f"{'above' if value > limit else 'below'} its limit of {figure(limit)}"
            )
        else:
            clauses.append(f"is missed by {about}{miss}{where}")
    if len(clauses) > 2:
        clauses[1:] = [f"misses {len(clauses) - 1:,} more of its limits"]
    return [f"{constraint} {', and '.join(clauses)}"] if clauses else []


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_NAMED + 1:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED:,} more constraints"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def fail(problem: Statement, period: int, reason: str, short: bool | None) -> NoReturn:
    """Raise the error that says why a period's demand can't be met."""
    labels = problem.system.labels
    label = f" ({labels[period]})" if labels and labels[period] != str(period + 1) else ""
    place = f"in period {period + 1}{label}, " if problem.shape[0] > 1 else ""
    message = (
        f"no feasible dispatch: {place}the demand of {problem.demand[period]:.10g} MW {reason}"
    )
    if any(
        each.kind == ("unserved" if short else "surplus") for each in problem.system.constraints
    ):
        short = None
    if short is False and not problem.switched.any() and (problem.low[period] > 0).any():
        message += ". To let units stop, pass --commit"
    raise InfeasibleError(message, short=short)
