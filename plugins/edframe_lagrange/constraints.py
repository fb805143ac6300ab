"""The methods know no constraints. They solve without them, and keep the answer if it holds."""

from collections.abc import Iterable

import numpy as np

import edframe
from edframe import Array

_ADVICE = "Use `exact`, or a metaheuristic"


def refusal(problem: edframe.DispatchProblem) -> str | None:
    """An answer that ignores a cost may hold, but is not the method's answer to this problem."""
    if not any(each.defines("cost") for each in problem.constraints):
        return None
    shares = np.random.default_rng(0).random((4, *problem.shape))
    probes = problem.low + np.vstack([shares, shares.round()]) * (problem.high - problem.low)
    return _costly(problem, probes)


def checked(
    problem: edframe.DispatchProblem, schedule: Array, context: edframe.Context, cut_short: bool
) -> Array:
    """The schedule, balanced, if it meets the constraints. One that is unfinished need not."""
    free = problem.without(problem.constraints)
    power = free.restore(schedule.clip(problem.low, problem.high)[None], context.rng)
    broken = [
        each
        for each in problem.constraints
        if problem.excess(power, [each]).clip(0).sum() > edframe.TOLERANCE / 2
    ]
    if broken and cut_short:
        return schedule
    reason = _costly(problem, power)
    if broken:
        reason = f"it can't heed {_names(broken)}, which its answer breaks"
    if reason:
        raise edframe.UnsupportedError(
            f"a Lagrange method can't take this problem: {reason}. {_ADVICE}"
        )
    context.note(f"it was solved without {_names(problem.constraints)}, which the answer meets")
    return np.asarray(power[0])


def _costly(problem: edframe.DispatchProblem, power: Array) -> str | None:
    costly = [each for each in problem.constraints if problem.ask(each, "cost", power).any()]
    return f"it can't count the cost of {_names(costly)}" if costly else None


def _names(constraints: Iterable[edframe.Constraint]) -> str:
    names = list(dict.fromkeys(map(str, constraints)))
    return " and ".join(names if len(names) <= 3 else [*names[:2], f"{len(names) - 2} more"])
