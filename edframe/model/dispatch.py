"""The economic dispatch problem of a system."""

import copy
import functools
import hashlib
import math

import numpy as np

from edframe.model import additions
from edframe.model.arrays import Array, read_only
from edframe.model.constraint import Constraint
from edframe.model.feasibility import anchor as feasibility
from edframe.model.feasibility import interior
from edframe.model.feasibility.restoration import Restorer
from edframe.model.loops.compiling import clock
from edframe.model.problem import Problem
from edframe.model.statement import Statement


class DispatchProblem(Statement):
    """Meet each period's demand at the least total cost, in $.

    A point is a schedule of `shape` (periods, units), flattened. A renewable counts as a unit
    with a linear cost, whose upper bound is its available power.

    Attributes:
        demand: MW, of shape (periods,).
        hours: the length of a period.
        low, high: `lower` and `upper` in the shape of a schedule. They are allowed outputs, and
            take in the ramps from `p_previous` and the weather.
        available: `high` before the ramps cut it down.
        may_stop, switched: masks of the units for which 0 is off, and of those among them that a
            dispatch turns on and off. `running` tells which outputs are on.
        ramp_up, ramp_down: MW per period, of shape (units,); infinite where there is no limit.
        fall, rise: the most MW that each output may move from the period before, (periods, units).
        ramped: the units whose ramps tie one period to the next. `coupled` says if there are any.
        constraints: whatever else must hold. `excess` evaluates them, and `rows` has their rows.
        curves, bands, grid: the costs, the allowed outputs and the losses.
        slack: MW of imbalance that is mere rounding.
    """

    _hint: tuple[Array | None, float] = (None, math.inf)
    """A point that may be feasible, and the seconds that the search for the anchor may take."""

    @functools.cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        """The system's constraints, and then whatever a subclass adds."""
        return (*self._stated, *additions.added(self))

    def violation(self, points: Array) -> Array:
        """The sum of all violations, the system's own even where a subclass leaves them out."""
        total = super().violation(points)
        if additions.changes(self, "inequalities"):
            own = Statement.inequalities(self, points).clip(0).sum(axis=1)
            total = np.maximum(total, own)
        return total

    def restore(self, points: Array, rng: np.random.Generator) -> Array:
        """Move units, in random order, until each schedule is feasible."""
        return self.restorer.restore(points.reshape(-1, *self.shape), rng).reshape(points.shape)

    @functools.cached_property
    def restorer(self) -> Restorer:
        """What `restore` uses. It counts the points that it had to give up on."""
        return Restorer(self, self._get_anchor, self._get_centre)

    def _get_anchor(self) -> Array | None:
        return self.anchor

    def _get_centre(self) -> Array | None:
        return self._centre

    @functools.cached_property
    def anchor(self) -> Array | None:
        """One feasible schedule, or None if none was found. Raises if there provably is none."""
        known, seconds = self._hint
        schedule = feasibility.find_schedule(self, known, clock() + seconds)
        return None if schedule is None else read_only(schedule)

    @functools.cached_property
    def _centre(self) -> Array | None:
        if self.anchor is None:
            return None
        return read_only(interior.centre(self, self.anchor, clock() + self._hint[1]))

    @property
    def fingerprint(self) -> str:
        """The system's fingerprint, or a digest of that and of whatever a subclass changes."""
        changed = [name for name in additions.METHODS if additions.changes(self, name)]
        if not changed:
            return self.system.fingerprint
        probes = additions.probes(self)
        values = [f"{v:.9g}" for name in changed for v in np.ravel(getattr(self, name)(probes))]
        return hashlib.sha256(repr((self.system.fingerprint, values)).encode()).hexdigest()[:16]


def anchored(
    problem: DispatchProblem, known: Array | None, seconds: float, needed: bool = True
) -> DispatchProblem:
    """Return the problem with its `anchor` settled in about that time, or raise if none exists.

    `known` is a point that may be feasible. An anchor that may depend on it, or on the time, goes
    on a copy of the problem, so that it can't change a later run. Under constraints the search
    can be long, so unless the anchor is `needed` it waits for the first use.
    """
    if type(problem) is DispatchProblem and (known is not None or seconds < math.inf):
        problem = copy.copy(problem)
        for name in ("anchor", "_centre", "restorer"):
            vars(problem).pop(name, None)
        problem._hint = known, seconds
    if needed or not problem.constraints:
        _ = problem.anchor
    return problem


def structure_refusal(problem: Problem, *, constraints: bool = False) -> str | None:
    """Why a method that reads a dispatch problem's arrays can't take `problem`, if it can't.

    A method that also heeds `problem.constraints` says so by `constraints=True`.
    """
    if not isinstance(problem, DispatchProblem):
        return "it needs a dispatch problem"
    for name in additions.METHODS:
        if additions.changes(problem, name) and not (constraints and additions.only_adds(problem)):
            return f"it reads the system's own curves and limits, and this problem changes `{name}`"
    if problem.constraints and not constraints:
        return f"it doesn't heed {' or '.join(map(str, problem.constraints))}"
    return None
