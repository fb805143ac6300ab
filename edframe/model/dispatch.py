"""The economic dispatch problem of a system, compiled into arrays."""

import copy
import functools
import math
import time

import numpy as np

from edframe.model import feasibility, restoration
from edframe.model.arrays import Array, Index, read_only
from edframe.model.bands import Bands
from edframe.model.curves import Curves
from edframe.model.errors import InfeasibleError, InputError
from edframe.model.losses import Grid
from edframe.model.problem import Problem
from edframe.model.renewables import Plant
from edframe.model.sweep import Sweeper
from edframe.model.system import System
from edframe.model.units import Segment, Unit


class DispatchProblem(Problem):
    """Meet each period's demand at the least total cost, in $.

    A point is a schedule of `shape` (periods, units), flattened. A renewable counts as a unit
    with a linear cost, whose upper bound is its available power.

    Attributes:
        demand: MW, of shape (periods,).
        hours: the length of a period.
        low, high: `lower` and `upper` in the shape of a schedule. They are allowed outputs, and
            take in the ramps from `p_previous` and the weather.
        ramp_up, ramp_down: MW per period, of shape (units,); infinite where there is no limit.
        ramped: the units whose ramps tie one period to the next. `coupled` says if there are any.
        curves, bands, grid: the costs, the allowed outputs and the losses.
        slack: MW of imbalance that is mere rounding.
    """

    def __init__(self, system: System) -> None:
        if not system.demand:
            raise InputError(f"{system.name} has no demand; give one with --demand")
        units = [*system.units, *map(_as_unit, system.renewables)]
        self.system = system
        self.shape = (system.periods, len(units))
        self.hours = system.period_hours
        self.demand = read_only(np.broadcast_to(system.demand, system.periods))
        self.curves, self.bands = Curves(units), Bands(units)
        self.grid = Grid(system.losses, len(units))
        ramps = np.array([(unit.ramp_up, unit.ramp_down) for unit in units], dtype=float).T
        self.ramp_up, self.ramp_down = read_only(np.where(ramps >= 0, ramps * self.hours, np.inf))
        self.low, self.high = map(read_only, self._bounds(units))
        self.lower, self.upper = self.low.ravel(), self.high.ravel()
        self._ones = np.ones(self.low.size)
        can_bind = (self.high[1:] - self.low[:-1] > self.ramp_up) | (
            self.high[:-1] - self.low[1:] > self.ramp_down
        )
        self.ramped: Index = np.flatnonzero(can_bind.any(axis=0))
        self.coupled = bool(self.ramped.size)
        capacity = float(np.maximum(-self.low, self.high).max(axis=0).sum())
        self.slack = 1e-7 / max(system.periods, 100) + 4e-15 * capacity
        fall, rise = np.full((2, *self.shape), np.inf)
        fall[1:], rise[1:] = self.ramp_down, self.ramp_up
        self.sweeper = Sweeper(
            self.bands, self.grid, self.demand, self.low, self.high, fall, rise, self.slack
        )

    def _bounds(self, units: list[Unit]) -> tuple[Array, Array]:
        previous = np.array([unit.p_previous for unit in units], dtype=float)
        known = ~np.isnan(previous)
        below, above = np.where(known, previous, -np.inf), np.where(known, previous, np.inf)
        low, high = np.empty(self.shape), np.empty(self.shape)
        for period in range(self.shape[0]):
            low[period] = below = self.bands.ceil(below - self.ramp_down)
            high[period] = above = self.bands.floor(above + self.ramp_up)
            if (below > above).any():
                unit = units[int(np.argmax(below > above))]
                raise InfeasibleError(
                    f"no feasible dispatch: unit {unit.name} can't ramp from its previous output "
                    f"of {unit.p_previous:g} MW to any allowed output"
                )
            if period and (below == low[period - 1]).all() and (above == high[period - 1]).all():
                low[period:], high[period:] = below, above
                break
        for column, plant in enumerate(self.system.renewables, start=len(self.system.units)):
            high[:, column] = plant.available
        return low, high

    def cost(self, points: Array) -> Array:
        """Each schedule's total cost, in $."""
        costs = self.curves.cost(points.reshape(-1, self.shape[1]))
        total: Array = costs.reshape(points.shape).dot(self._ones)
        return total if self.hours == 1 else total * self.hours

    def equalities(self, points: Array) -> Array:
        """Each period's supply less its demand, in MW."""
        return self.grid.supply(points.reshape(-1, *self.shape)) - self.demand

    def inequalities(self, points: Array) -> Array:
        """MW inside a zone for each zoned unit, then MW past a ramp limit for each ramped one."""
        zoned, ramped = self.bands.zoned, self.ramped
        if not zoned.size and not ramped.size:
            return np.empty((len(points), 0))
        power = points.reshape(-1, *self.shape)
        change = np.diff(power[:, :, ramped], axis=1)
        excess = np.maximum(change - self.ramp_up[ramped], -change - self.ramp_down[ramped])
        depth = self.bands.depth(power[:, :, zoned], zoned)
        return np.hstack([depth.reshape(len(power), -1), excess.reshape(len(power), -1)])

    def restore(self, points: Array, rng: np.random.Generator) -> Array:
        """Move units, in random order, until each schedule is feasible."""
        power = points.reshape(-1, *self.shape)
        if self.coupled or self.bands.zoned.size or self.grid.b is not None:
            return restoration.restore(self, power, rng).reshape(points.shape)
        # With nothing but limits in the way, one pass meets any demand that can be met.
        return self.sweeper.attempt(power, rng).reshape(points.shape)

    def window(self, schedule: Array, periods: int | Index) -> tuple[Array, Array]:
        """The least and greatest outputs in the given periods while their neighbours stay put."""
        low, high = self.low[periods], self.high[periods]
        if not self.coupled:
            return low, high
        at = np.asarray(periods)
        for step, fall, rise in (
            (-1, self.ramp_down, self.ramp_up),
            (1, self.ramp_up, self.ramp_down),
        ):
            exists = ((at + step >= 0) & (at + step < self.shape[0]))[..., None]
            neighbour = schedule[(at + step) % self.shape[0]]
            low = np.where(exists, np.maximum(low, neighbour - fall), low)
            high = np.where(exists, np.minimum(high, neighbour + rise), high)
        # A ramp that is met only up to rounding must not shut out the present output.
        return np.minimum(low, schedule[periods]), np.maximum(high, schedule[periods])

    @functools.cached_property
    def anchor(self) -> Array | None:
        """One feasible schedule, or None if none was found. Raises if there provably is none."""
        schedule = feasibility.find_schedule(self, None, math.inf)
        return None if schedule is None else read_only(schedule)


def anchored(problem: DispatchProblem, known: Array | None, seconds: float) -> DispatchProblem:
    """Return the problem with its `anchor` settled in about that time, or raise if none exists.

    `known` is a point that may be feasible. An anchor that may depend on it, or on the time, goes
    on a copy of the problem, so that it can't change a later run.
    """
    if type(problem) is not DispatchProblem or (known is None and seconds == math.inf):
        _ = problem.anchor
        return problem
    schedule = feasibility.find_schedule(problem, known, time.monotonic() + seconds)
    problem = copy.copy(problem)
    problem.anchor = None if schedule is None else read_only(schedule)
    return problem


def structure_refusal(problem: Problem) -> str | None:
    """Why a method that reads a dispatch problem's arrays can't take `problem`, if it can't."""
    if not isinstance(problem, DispatchProblem):
        return "it needs a dispatch problem"
    for name in ("cost", "equalities", "inequalities", "violation"):
        if getattr(getattr(problem, name), "__func__", None) is not getattr(DispatchProblem, name):
            return f"it reads the system's own curves and limits, and this problem changes `{name}`"
    return None


def _as_unit(plant: Plant) -> Unit:
    if not plant.available:
        raise InputError(f"'{plant.name}' has no weather or available power for any period")
    segment = Segment(p_min=0, p_max=max(plant.available), linear=plant.price)
    return Unit(name=plant.name, segments=[segment])
