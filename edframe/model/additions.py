"""What a subclass of `DispatchProblem` changes, and the constraints that it merely adds."""

import attrs
import numpy as np

from edframe.model.arrays import Array, Index, Mask
from edframe.model.constraint import Constraint
from edframe.model.statement import Statement

METHODS = ("cost", "equalities", "inequalities", "violation")


def changes(problem: Statement, name: str) -> bool:
    """Whether the problem has a method of its own in place of edframe's."""
    ours = next(c for c in type(problem).__mro__ if c.__module__.startswith("edframe.model."))
    return getattr(getattr(problem, name), "__func__", None) is not getattr(ours, name)


def probes(problem: Statement) -> Array:
    """A few points that are always the same, to tell functions apart by their values."""
    return np.random.default_rng(0).uniform(problem.lower, problem.upper, (8, problem.lower.size))


def only_adds(problem: Statement) -> bool:
    """Whether the cost and the balance are still the system's, so that its bounds hold."""
    if changes(problem, "cost") or changes(problem, "violation"):
        return False
    if not changes(problem, "equalities"):
        return True
    points = probes(problem)
    return bool(_among(Statement.equalities(problem, points), problem.equalities(points)).all())


@attrs.frozen(kw_only=True, eq=False)
class Added(Constraint):
    """The columns of a subclass's `equalities` and `inequalities` that the system lacks."""

    equalities: Index
    inequalities: Index

    def excess(self, problem: Statement, power: Array) -> Array:
        points = power.reshape(len(power), problem.lower.size)
        misses = problem.equalities(points)[:, self.equalities]
        limits = np.hstack([problem.inequalities(points)[:, self.inequalities], misses, -misses])
        # Nothing says which period each is about, so none may look like a period's own.
        return limits[:, 0] if limits.shape[1] == 1 else limits[:, None]

    def __str__(self) -> str:
        return "the problem's own constraints"


def added(problem: Statement) -> tuple[Constraint, ...]:
    """The constraint that stands for a subclass's additions, if it has any."""
    names = "equalities", "inequalities"
    if not any(changes(problem, name) for name in names):
        return ()
    points = probes(problem)
    both = [(getattr(problem, n)(points), getattr(Statement, n)(problem, points)) for n in names]
    if not _among(*both[0][::-1]).all():
        return ()  # It has another balance, which no repair here would keep.
    equalities, inequalities = (np.flatnonzero(~_among(*pair)) for pair in both)
    if not equalities.size + inequalities.size:
        return ()
    return (Added(name=type(problem).__name__, equalities=equalities, inequalities=inequalities),)


def _among(columns: Array, others: Array) -> Mask:
    """Which of the columns are also columns of `others`."""
    known = {column.tobytes() for column in np.asarray(others, dtype=float).T}
    return np.array([each.tobytes() in known for each in np.asarray(columns, float).T], dtype=bool)
