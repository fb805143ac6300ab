"""The exact optimizer, and the lower bound that every other method's result carries."""

import math
from collections.abc import Callable

import attrs
import numpy as np
from attrs import validators

import edframe
from edframe_exact.effort import Effort
from edframe_exact.proof import prove

_RUN_WORK = 30.0
_CONVEX_WORK = 300.0
"""A convex search is sure to end, so it is given longer."""
_WORK_PER_SWITCH = 0.03
"""A large commitment needs enough for the root of its mixed-integer program."""
_BOUND_WORK = 2.0


@attrs.frozen(kw_only=True)
class Exact(edframe.Optimizer):
    """Find the optimum and prove it, by Lagrangian branch and bound.

    At a limit it returns its best dispatch with a valid bound. Given neither a time limit nor
    `nodes`, it stops after a fixed amount of work, in the order of a minute, or of ten
    for a large commitment or where every curve is one convex parabola.
    """

    gap: float = attrs.field(
        default=1e-9,
        validator=[validators.ge(0), validators.lt(1)],
        metadata={"help": "The relative gap between cost and bound at which the search ends"},
    )
    nodes: int | None = attrs.field(
        default=None,
        validator=validators.optional(validators.ge(1)),
        metadata={"help": "The most nodes of the search tree to visit"},
    )

    def refusal(self, problem: edframe.Problem) -> str | None:
        return edframe.structure_refusal(problem, constraints=True)

    def optimize(self, problem: edframe.Problem, context: edframe.Context) -> edframe.Solution:
        assert isinstance(problem, edframe.DispatchProblem)
        seconds = max(context.seconds_left, 1e-9)
        unlimited = context.deadline == math.inf and (self.nodes is None or bool(problem.ties))
        work = _default_work(problem) if unlimited else math.inf

        def report(_work: float, _nodes: int) -> None:
            left = effort.work / work if unlimited else context.seconds_left / seconds
            context.progress(0 if math.isnan(left) else min(max(1 - left, 0), 1))

        effort = Effort(
            work=work,
            nodes=self.nodes or math.inf,
            left=lambda: context.seconds_left,
            on_spend=report,
        )
        # The last step of a search can't be cut short, so some of the time is kept back for it.
        effort.kept = 0.03 * seconds if seconds < math.inf else 0.0
        return prove(problem, self.gap, effort, context, thorough=True)


def _default_work(problem: edframe.DispatchProblem) -> float:
    if problem.switched.any():
        switches = problem.low[:, problem.switched].size
        return float(np.clip(_WORK_PER_SWITCH * switches, _RUN_WORK, _CONVEX_WORK))
    curves = problem.curves
    unbroken = len(curves.unit) == len(problem.bands.unit) == problem.shape[1]
    bent = curves.valve_e.any() or curves.cubic.any() or (curves.quadratic < 0).any()
    return _CONVEX_WORK if unbroken and not bent and problem.grid.b is None else _RUN_WORK


def lower_bound(problem: edframe.Problem) -> float | None:
    """The bound that the exact search reaches in a few seconds' work at most."""
    if edframe.structure_refusal(problem, constraints=True):
        return None
    assert isinstance(problem, edframe.DispatchProblem)
    context = edframe.Context(rng=np.random.default_rng(0))
    return prove(
        problem, Exact().gap, Effort(work=_BOUND_WORK), context, thorough=False
    ).lower_bound


@edframe.hookimpl
def edframe_optimizers() -> dict[str, type[edframe.Optimizer]]:
    return {"exact": Exact}


@edframe.hookimpl
def edframe_bounds() -> dict[str, Callable[[edframe.Problem], float | None]]:
    return {"exact": lower_bound}
