"""What the methods have in common: periods, zones, losses and the notes to the user."""

import abc

import numpy as np

import edframe
from edframe import Array
from edframe_lagrange import constraints
from edframe_lagrange.closed_form import Dispatch, between
from edframe_lagrange.effort import Effort
from edframe_lagrange.pieces import Pieces, cut
from edframe_lagrange.worksheet import MOST_PERIODS, Worksheet

_LOSS_ROUNDS = 500
_FREE_ROUNDS = 6
"""The rounds of penalty factors in which fuels may change. After that they could only cycle."""
_SETTLED = 1e-6
"""MW. The penalty factors are final once no output moves further."""
_LEAST_DELIVERY = 1e-3
_FITS = 30
_FITTED = 1e-4
"""MW. The next error of a fit is about the square of this."""


class LagrangeMethod(edframe.Optimizer):
    """A method for one lossless period with smooth curves, made to take all the rest."""

    @abc.abstractmethod
    def dispatch(
        self, pieces: Pieces, demand: float, start: Array | None, effort: Effort
    ) -> Dispatch:
        """Meet a demand that is within reach. `start` holds outputs that nearly do, if any."""

    def refusal(self, problem: edframe.Problem) -> str | None:
        if reason := edframe.structure_refusal(problem, constraints=True):
            return reason
        assert isinstance(problem, edframe.DispatchProblem)
        if problem.coupled:
            return "it solves each period on its own, and ramp limits tie these periods together"
        return constraints.refusal(problem)

    def optimize(self, problem: edframe.Problem, context: edframe.Context) -> edframe.Solution:
        assert isinstance(problem, edframe.DispatchProblem)
        if problem.curves.valve_e.any():
            context.note("only the smooth part was solved: valve points count in the cost alone")
        if problem.bands.zoned.size:
            context.note("the smooth part was solved first, and units then moved out of zones")
        given = None if context.start is None else context.start.reshape(problem.shape)
        known = problem.anchor if given is None else given
        schedule = np.array(problem.low if known is None else known)
        spent, cut_short = context.evaluations, False
        for period in range(len(schedule)):
            if not context.seconds_left:
                cut_short = True
                break
            effort = Effort(context, spent, _worksheet(problem, period, context))
            start = None if given is None else given[period]
            schedule[period] = self._period(problem, period, start, effort, context)
            cut_short |= effort.cut_short
            context.progress((period + 1) / len(schedule))
        if cut_short:
            context.note("the budget or the time ran out before the method had settled")
        if problem.constraints:
            schedule = constraints.checked(problem, schedule, context, cut_short)
        return edframe.Solution(schedule.ravel())

    def _period(
        self,
        problem: edframe.DispatchProblem,
        period: int,
        start: Array | None,
        effort: Effort,
        context: edframe.Context,
    ) -> Array:
        """Solve as if there were no zones, and if that enters one, again in the nearest bands."""
        demand, supply = float(problem.demand[period]), problem.grid.supply

        def solve(low: Array, high: Array, start: Array | None) -> Array:
            """Newton's method: fit parabolas to any exponential terms, solve, and fit again."""
            near = (low + high) / 2 if start is None else start
            power = solve_near(low, high, start, near)
            for _ in range(_FITS if problem.curves.exp_scale.any() else 0):
                if np.abs(power - near).max() <= _FITTED or not effort.take():
                    break
                near, power = power, solve_near(low, high, power, power)
            return power

        def solve_near(low: Array, high: Array, start: Array | None, near: Array) -> Array:
            pieces, has_chords = cut(problem, low, high, near)
            if has_chords:
                context.note("concave stretches of the cost curves were taken as straight lines")
            if problem.grid.b is None:
                power = self._within_reach(pieces, demand, start, effort).power
            else:
                power = self._with_losses(problem, pieces, demand, start, effort)
                if problem.grid.delivery(power).min() < _LEAST_DELIVERY:
                    context.note("penalty factors fail here: losses take all of a unit's next MW")
            return pieces.snapped(power).clip(low, high)

        low, high = problem.low[period], problem.high[period]
        power = solve(low, high, start)
        if problem.bands.zoned.size and problem.bands.depth(power).max() > 0:
            floor, ceiling = problem.bands.around(power)
            low, high = floor.clip(low, high), ceiling.clip(low, high)
            if supply(low) <= demand <= supply(high) and effort.take():
                power = solve(low, high, power.clip(low, high))
        return power

    def _within_reach(
        self, pieces: Pieces, demand: float, start: Array | None, effort: Effort
    ) -> Dispatch:
        least, most = pieces.low[pieces.first].sum(), pieces.high[pieces.last].sum()
        return self.dispatch(pieces, float(min(max(demand, least), most)), start, effort)

    def _with_losses(
        self,
        problem: edframe.DispatchProblem,
        pieces: Pieces,
        demand: float,
        start: Array | None,
        effort: Effort,
    ) -> Array:
        """Hold the penalty factors, solve the lossless problem that they leave, and repeat.

        That alone swings for ever where losses bend more than costs do, so each round also
        charges for moving, at about λ times the losses' own curvature.
        """
        grid = problem.grid
        assert grid.b is not None
        # A round is solved in delivered MW, so only the rounds themselves are explained.
        sheet, effort.sheet = effort.sheet, None
        power = even_share(pieces, demand) if start is None else start
        curvature, price = np.abs(grid.b).max(axis=1), 0.0
        steepest = np.maximum(np.abs(pieces.slope), np.abs(pieces.top_slope))
        for number in range(_LOSS_ROUNDS):
            delivery = np.maximum(grid.delivery(power), _LEAST_DELIVERY)
            price = min(price, float((steepest / delivery[pieces.unit]).max()))
            found = self._within_reach(
                pieces.delivered(delivery, price * curvature, power),
                demand + float(delivery @ power - grid.supply(power)),
                None if start is None and not number else power * delivery,
                effort,
            )
            if number and effort.cut_short:
                break
            move = found.power / delivery - power
            power, price = power + move, abs(found.price)
            if sheet:
                sheet.loss_round(found.price, delivery, power)
            if np.abs(move).max() <= _SETTLED:
                break
            if (charged := curvature @ move**2) > 0:
                curvature = curvature * max(abs(move @ grid.b @ move) / charged, 1)
            if number == _FREE_ROUNDS:
                pieces = pieces.only(found.stretches)
                steepest = np.maximum(np.abs(pieces.slope), np.abs(pieces.top_slope))
        effort.sheet = sheet
        if sheet:
            sheet.close(power, power)
        return power


def _worksheet(
    problem: edframe.DispatchProblem, period: int, context: edframe.Context
) -> Worksheet | None:
    if context.explaining and period == MOST_PERIODS:
        context.note(f"only the first {MOST_PERIODS} periods are explained")
    wanted = context.explaining and period < MOST_PERIODS
    return Worksheet(problem, period, context) if wanted else None


def even_share(pieces: Pieces, demand: float) -> Array:
    """The outputs that meet the demand with every unit at the same share of its range."""
    return between(pieces.low[pieces.first], pieces.high[pieces.last], demand)
