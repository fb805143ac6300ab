"""Help a repair: choose who runs by a priority list, and then hold the sweep to that choice."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edframe import Array, DispatchProblem, Rows
from edframe_commitment.plan import Plan
from edframe_commitment.priority import Fleet, Work, commit


class Repair:
    """A problem's `plan`, with the tables that the priority list works from."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._fleets: dict[tuple[int, ...], Fleet] = {}

    def propose(self, problem: DispatchProblem, power: Array, rng: np.random.Generator) -> Array:
        """Return schedules that keep the minimum times, and as a rule the rest too."""
        if not self.plan.columns.size:
            return power
        stated = tuple(map(id, problem.constraints))
        if stated not in self._fleets:
            self._fleets[stated] = _fleet(problem, self.plan)
        fleet, (periods, units) = self._fleets[stated], problem.shape
        power = np.array(power, float, order="C")
        _keep_stocks(problem, power)
        work = Work.empty(periods, units)
        demand = problem.demand + power.sum(axis=2) - problem.grid.supply(power)
        draws = rng.random((len(power), units + 1))
        commit(power, problem.running(power), demand, draws, fleet, work)
        return power

    def narrow(
        self, problem: DispatchProblem, power: Array, period: int, low: Array, high: Array
    ) -> tuple[Array, Array]:
        """Keep each unit on or off as it was proposed, and within its ramps."""
        plan, columns = self.plan, self.plan.columns
        running = problem.running(power[:, max(period - 1, 0) : period + 2])[:, :, columns]
        on, was_on = running[:, min(period, 1)], running[:, 0] if period else plan.was_on
        before = power[:, period - 1, columns] if period else plan.previous
        least = np.where(was_on, np.fmax(before - plan.fall, plan.least), plan.least)
        most = np.where(was_on, np.fmin(before + plan.rise, np.inf), plan.start_most)
        most = np.minimum(most, plan.most[period])
        if period + 1 < power.shape[1]:
            stops = ~running[:, -1] & ~plan.outage[period + 1]
            most = np.where(stops, np.minimum(most, plan.stop_most), most)
        low, high = (np.array(np.broadcast_to(end, power[:, 0].shape)) for end in (low, high))
        low[:, columns], high[:, columns] = least * on, np.where(on, np.maximum(most, least), 0)
        return low, high


def _keep_stocks(problem: DispatchProblem, power: Array) -> None:
    """Cut the stores' outputs down to what they hold, so that the units cover what is left."""
    for stock in (s for each in problem.constraints for s in problem.ask(each, "stocks")):
        level = np.full(len(power), stock.start)
        for period, output in enumerate(power[:, :, stock.column].T):
            drawn = output * np.where(output > 0, stock.drain, stock.gain)
            drawn = drawn.clip(level - stock.ceiling[period], level - stock.floor[period])
            output[:] = drawn / np.where(drawn > 0, stock.drain, stock.gain)
            level -= drawn


def _fleet(problem: DispatchProblem, plan: Plan) -> Fleet:
    def spread(rest: ArrayLike, own: NDArray[Any]) -> NDArray[Any]:
        """The switched units' values among those of the other columns."""
        shape = (*own.shape[:-1], problem.shape[1])
        values = np.array(np.broadcast_to(rest, shape), own.dtype, order="C")
        values[..., plan.columns] = own
        return values

    system, shape = problem.system, plan.most.shape
    least = problem.low[:, plan.columns]
    low = spread(problem.low, np.maximum(plan.least, least))
    average, incremental = _merits(problem, low.min(axis=0))
    tariffs = _tariffs(problem)
    column = np.arange(problem.shape[1])
    caps = np.array([unit.reserve_max for unit in problem.units], dtype=float)
    reserves = [each for each in problem.constraints if each.kind == "reserve"]
    return Fleet(
        low=low,
        high=spread(problem.high, np.minimum(plan.most, problem.high[:, plan.columns])),
        rise=spread(problem.rise, np.broadcast_to(plan.rise, shape)),
        fall=spread(problem.fall, np.broadcast_to(plan.fall, shape)),
        held=spread(1, np.where(plan.held_off, -1, plan.held_on | (least > 0))),
        outage=spread(False, plan.outage),
        was_on=spread(True, plan.was_on),
        previous=spread(np.nan, plan.previous),
        up=spread(1, plan.up),
        down=spread(1, plan.down),
        start_most=spread(np.inf, plan.start_most),
        stop_most=spread(np.inf, plan.stop_most),
        reserve_max=np.where(column < len(system.units), np.fmin(caps, np.inf), 0),
        # A store, or another column that a constraint adds, has limits that are not known here.
        kept=column >= len(system.units) + len(system.renewables),
        priority=(average + tariffs.mean(axis=0)).argsort(kind="stable"),
        merit=(incremental + tariffs).argsort(kind="stable"),
        reserve=np.max([plan.reserve, *(each.measure(problem, low)[1] for each in reserves)], 0),
        ramped_reserve=plan.reserve,
    )


def _tariffs(problem: DispatchProblem) -> Array:
    """The $/MWh that the constraints add to each output, (periods, units)."""
    rows = Rows(problem.low, problem.high)
    for each in problem.constraints:
        if each.kind == "tariff" and not problem.system.minimize:
            problem.ask(each, "rows", rows)
    return np.asarray(rows.cost[rows.power] / problem.hours)


def _merits(problem: DispatchProblem, least: Array) -> tuple[Array, Array]:
    """Each column's $/MWh at full load, and for the way there from its least output."""
    most = problem.high.max(axis=0)
    far = np.where(np.abs(most) >= np.abs(least), most, least)
    cost = problem.curves.cost
    span = np.maximum(most - least, 1e-9)
    return cost(far) / np.maximum(np.abs(far), 1e-9), (cost(most) - cost(least)) / span
