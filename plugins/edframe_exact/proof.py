"""Solve the periods on their own, and then together with whatever ties their outputs."""

from typing import TYPE_CHECKING

import attrs
import numpy as np

import edframe
from edframe import TOLERANCE, Array, DispatchProblem
from edframe_exact.blocks.kin import Kin
from edframe_exact.effort import Effort
from edframe_exact.periods.tree import Tree

if TYPE_CHECKING:
    from edframe_exact.blocks.block import Block


@attrs.frozen(kw_only=True)
class _Found:
    """A schedule, its cost and a bound in $, and how far rounding alone can part those two."""

    schedule: Array
    cost: float
    bound: float
    noise: float
    prices: Array | None = None
    duals: Array | None = None
    undercut: bool = False

    @classmethod
    def apart(cls, problem: DispatchProblem, tree: Tree) -> "_Found":
        return cls(
            schedule=tree.best.power,
            cost=problem.hours * float(tree.best.cost.sum()),
            bound=problem.hours * float(tree.bounds.sum()),
            noise=problem.hours * tree.pieces.noise * problem.shape[0],
        )

    @classmethod
    def of(cls, block: "Block") -> "_Found":
        return cls(
            schedule=block.near if block.schedule is None else block.schedule,
            cost=block.cost,
            bound=block.bound,
            noise=block.noise,
            prices=block.prices,
            duals=block.duals,
            undercut=block.undercut,
        )


def prove(
    problem: DispatchProblem, gap: float, effort: Effort, context: edframe.Context, thorough: bool
) -> edframe.Solution:
    """Return the best schedule found, with a bound. It is infeasible only if none was found."""
    # Dropping a constraint leaves a valid bound, so those without rows wait until the end.
    rowless = [c for c in problem.constraints if not (c.defines("rows") or c.defines("cuts"))]
    rowed = problem.without(rowless) if rowless else problem
    found = _search(rowed, gap, effort, context, thorough)
    if found.bound == np.inf:
        found = _within_tolerance(rowed, gap, effort, context, thorough)
    elif found.undercut and rowed.violation(found.schedule.reshape(1, -1))[0] > 2 * rowed.slack:
        # The search passed over every schedule that leans on the tolerance as this one does.
        again = _search(_admitting(rowed, found.schedule), gap, effort, context, thorough)
        best = again if again.cost < found.cost else found
        found = attrs.evolve(best, bound=min(found.bound, again.bound))
    schedule, cost = found.schedule, found.cost
    if problem.constraints and thorough:
        from edframe_exact.blocks.mending import mended

        schedule = mended(problem, schedule, context)
        cost = float(problem.cost(schedule.reshape(1, -1))[0])
    bound = found.bound
    if cost - bound <= found.noise:
        # The engine's own sum, so that its rounding can't reopen the gap.
        context.spend(1)
        bound = float(problem.cost(schedule.reshape(1, -1))[0])
    elif cost - bound > gap * abs(cost):
        context.note(
            f"the bound leaves out {' and '.join(map(str, rowless))}, for want of linear rows"
            if rowless and found.cost - bound <= gap * abs(cost) + found.noise
            else "exact stopped before its bound met the cost, so a cheaper dispatch may exist"
        )
    priced = (
        found.duals is not None and not rowless and np.allclose(schedule, found.schedule, 0, 1e-4)
    )
    return edframe.Solution(
        schedule.ravel(),
        lower_bound=bound,
        marginal_costs=found.prices if priced or not problem.constraints else None,
        duals=found.duals if priced and problem.constraints else None,
    )


def _within_tolerance(
    problem: DispatchProblem, gap: float, effort: Effort, context: edframe.Context, thorough: bool
) -> _Found:
    """No schedule is feasible to the last digit. Find one within the tolerance, or raise."""
    if problem.anchor is not None:
        found = _search(_admitting(problem, problem.anchor), gap, effort, context, thorough)
        if found.bound < np.inf:
            return found
        return _Found(schedule=problem.anchor, cost=np.inf, bound=-np.inf, noise=0)
    if problem.constraints:
        raise edframe.InfeasibleError(
            "no feasible dispatch was found: a search to the last digit met none, "
            f"though one that misses by less than {TOLERANCE:g} is not ruled out",
            proven=False,
        )
    loose = problem.loosened()
    loose.anchor = None
    tree = Tree(loose, loose.pieces(), [], gap)
    tree.search(effort)
    for period in np.flatnonzero(np.isinf(tree.bounds))[:1]:
        place = f" in period {period + 1}" if problem.shape[0] > 1 else ""
        raise edframe.InfeasibleError(
            f"no feasible dispatch: no allowed outputs meet the demand of "
            f"{problem.demand[period]:.10g} MW{place}, as an exhaustive search shows"
        )
    found = _search(loose, gap, effort, context, thorough=False)
    if found.bound == np.inf:
        raise edframe.InfeasibleError(
            "no feasible dispatch: each period can be met alone, but the ramp limits "
            "link no choice of them, as an exhaustive search shows"
        )
    return attrs.evolve(found, cost=np.inf)


def _admitting(problem: DispatchProblem, schedule: Array) -> DispatchProblem:
    """The problem with its demand and its rows moved just so far that the schedule meets them."""
    moved = problem.meeting(schedule)
    if problem.constraints:
        rows, limits = moved.rows, moved.limit_rows
        missed = problem.excess(schedule[None])[0, limits >= 0].clip(0)
        rows.lower[limits[limits >= 0]] -= missed
        rows.upper[limits[limits >= 0]] += missed
        rows.hints = []  # They follow from the limits as they were.
    return moved


def _search(
    problem: DispatchProblem, gap: float, effort: Effort, context: edframe.Context, thorough: bool
) -> _Found:
    """The bound is infinite if no schedule meets the constraints to the last digit."""
    # Under constraints, finding an anchor may take longer than finding the optimum.
    given = (context.start, None if problem.constraints else problem.anchor)
    known = [
        each.reshape(problem.shape)
        for each in given
        if each is not None and problem.violation(each.reshape(1, -1))[0] <= TOLERANCE
    ]
    # One that leans on the tolerance would pass for the optimum of a period that can't be met.
    balanced = [each for each in known if not problem.sweeper.unbalanced(each[None]).any()]
    tree = Tree(problem, problem.pieces(), balanced, gap)
    if problem.ties:
        tree.search(effort.part(0.1 if problem.constraints else 0.3))
        if np.isinf(tree.bounds).any():
            return _Found.apart(problem, tree)
        return _together(problem, tree, known, gap, effort, context.rng, thorough)
    if tree.search(effort, gives_way=lambda: Kin(problem).any(tree.twins)):
        return _Found.apart(problem, tree)
    counted = _together(problem, tree, known, gap, effort.part(0.6), context.rng, thorough)
    if counted.cost - counted.bound <= gap * abs(counted.cost) + counted.noise:
        return counted
    tree = Tree(problem, tree.pieces, [counted.schedule] * (counted.cost < np.inf), gap)
    tree.search(effort)
    found = _Found.apart(problem, tree)
    return attrs.evolve(found, bound=max(found.bound, counted.bound))


def _together(
    problem: DispatchProblem,
    tree: Tree,
    known: list[Array],
    gap: float,
    effort: Effort,
    rng: np.random.Generator,
    thorough: bool,
) -> _Found:
    """Close each block of periods that the rows tie together, from the periods' own optima."""
    from edframe_exact.blocks.block import Block  # HiGHS and SciPy are slow to import.
    from edframe_exact.blocks.horizon import close, close_convex

    rows, schedule = problem.rows, tree.best.power.copy()
    pieces, has_cuts = problem.pieces(rows), any(c.defines("cuts") for c in problem.constraints)

    def begin(periods: edframe.Index, own: edframe.Rows) -> Block:
        block = Block(problem, pieces, periods, own, schedule[periods], gap)
        block.bound = problem.hours * float(tree.bounds[periods].sum()) + _least_charge(own)
        return block

    whole = begin(np.arange(problem.shape[0]), rows)
    for each in (*known, schedule):
        whole.offer(each, rng)
    if whole.closed and not rows.cost.any():  # The rows made no difference.
        whole.duals = np.zeros(len(rows.lower))
    close_convex(whole, effort)
    parts = [] if whole.closed or has_cuts or problem.coupled else list(rows.blocks())
    if len(parts) < 2:
        close(whole, effort, rng, thorough)
        return _Found.of(whole)
    suits = _suits(problem, schedule) & np.isfinite(tree.best.cost)
    cost = bound = 0.0
    for number, (periods, own) in enumerate(parts):
        block = begin(periods, own)
        if suits[periods].all():
            block.keep(block.near, problem.hours * float(tree.best.cost[periods].sum()))
        close(block, effort.part(1 / (len(parts) - number) ** 0.5), rng, thorough)
        schedule[periods] = _Found.of(block).schedule
        cost, bound = cost + block.cost, bound + block.bound
        whole.undercut |= block.undercut
        if bound == np.inf:
            break
    if cost < whole.cost or whole.schedule is None:
        whole.keep(schedule, cost)
    whole.raise_bound(bound)
    return _Found.of(whole)


def _suits(problem: DispatchProblem, schedule: Array) -> edframe.Mask:
    """The periods in which no constraint forbids the schedule, or adds to its cost."""
    suits = np.full(problem.shape[0], not (problem.coupled or problem.rows.cost.any()))
    missed = problem.limit_periods[problem.excess(schedule[None])[0] > problem.slack]
    suits[missed] = False
    return np.asarray(suits & (missed >= 0).all())


def _least_charge(rows: edframe.Rows) -> float:
    """The least $ that the rows can charge, to add to a bound that leaves them out."""
    charged = np.flatnonzero(rows.cost)
    prices = rows.cost[charged]
    return float(prices @ np.where(prices > 0, rows.least[charged], rows.most[charged]))
