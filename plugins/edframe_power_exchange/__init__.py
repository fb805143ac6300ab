"""The power exchange of Eghbalpour, Nabatirad, Rahnamafard and Pirayesh."""

import attrs
import numpy as np
from attrs import validators

import edframe
from edframe_power_exchange.exchange import exchange

_OUTPUTS_AT_ONCE = 20_000
_CRAWLS = 50


@attrs.frozen(kw_only=True)
class PowerExchange(edframe.PostOptimizer):
    """Move a step of power from the dearest units to the cheapest, and halve it when that fails.

    It finds the optimum of convex curves, and elsewhere the bottom of the nearest dip. Where a
    constraint stops two units from trading, all outputs step at once, along its limit.

    Beyond the paper, units are ranked by what a real step up costs and a real step down saves, with
    losses counted. A pair doubles its exchange while that gains, and a last pass sets units down on
    the corners beside them. Periods that ramps tie together take turns.
    """

    step: float = attrs.field(
        default=0.5, validator=validators.gt(0), metadata={"help": "The first step, δ, in MW"}
    )
    min_step: float = attrs.field(
        default=0.001,
        validator=validators.ge(1e-8),
        metadata={"help": "The search ends when the step falls below this, in MW"},
    )

    def refusal(self, problem: edframe.Problem) -> str | None:
        return edframe.structure_refusal(problem, constraints=True)

    def improve(
        self, problem: edframe.Problem, point: edframe.Array, context: edframe.Context
    ) -> edframe.Array:
        assert isinstance(problem, edframe.DispatchProblem)
        schedule, step = point.reshape(problem.shape).copy(), self.step
        near = edframe.Neighbourhood(problem, context)
        while step >= self.min_step:
            _descend(problem, near, schedule, step, False, context)
            step /= 2
        # Units now lie within a step of their kinks, and this sets them down exactly.
        _descend(problem, near, schedule, 2 * step, True, context)
        if near.blocked:
            near.slide(schedule, self.min_step)
        return schedule.ravel()


def _descend(
    problem: edframe.DispatchProblem,
    near: edframe.Neighbourhood,
    schedule: edframe.Array,
    step: float,
    to_corners: bool,
    context: edframe.Context,
) -> None:
    """Exchange at one step, in place, until no period gains."""
    periods, units = problem.shape
    # Periods that ramps tie together take turns, so that each moves between still neighbours.
    stride = max(1 + problem.coupled, -(-schedule.size // _OUTPUTS_AT_ONCE))
    groups = [np.arange(first, periods, stride) for first in range(min(stride, periods))]
    due, crawls = np.ones(periods, bool), np.zeros(periods)
    while due.any():
        for group in groups:
            if not context.seconds_left:
                return
            if (rows := group[due[group]]).size:
                power, window = schedule[rows], problem.window(schedule, rows)
                traded, outputs = exchange(problem, power, *window, step, to_corners)
                changed = (traded != power).any(axis=1)
                near.apply(schedule, rows[changed], traded[changed])
                context.spend(-(-outputs // (periods * units)))
                moved = np.abs(schedule[rows] - power).max(axis=1)
                due[rows] = moved > 0
                if problem.coupled:
                    # Neighbours with a sliver of ramp to spare could leapfrog almost for ever.
                    crawls[rows] += moved < 1.5 * step
                    due[(rows[moved > 0] + [[-1], [1]]).clip(0, periods - 1)] = True
                    due &= crawls < _CRAWLS + 2 * units


@edframe.hookimpl
def edframe_post_optimizers() -> dict[str, type[edframe.PostOptimizer]]:
    return {"power-exchange": PowerExchange}
