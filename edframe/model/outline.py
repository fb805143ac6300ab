"""A system compiled into arrays: what each output may be, and what its constraints ask."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from edframe.model import ramps, tolerances
from edframe.model.accounts import Accounts
from edframe.model.arrays import Array, Index, Mask, read_only
from edframe.model.constraint import Constraint
from edframe.model.curves.bands import Bands
from edframe.model.errors import EdframeError, InfeasibleError, InputError, suggestion
from edframe.model.losses import Grid
from edframe.model.problem import Problem
from edframe.model.system import System


class Outline(Problem):
    """The arrays of a dispatch problem, and the way to its constraints. See `DispatchProblem`."""

    def __init__(self, system: System) -> None:
        if not system.demand:
            raise InputError(f"{system.name} has no demand; give one with --demand")
        for plant in system.renewables:
            if not plant.available:
                raise InputError(f"'{plant.name}' has no weather or available power for any period")
        self.system, self.units, self.hours = system, system.columns, system.period_hours
        self.shape = (system.periods, len(self.units))
        self.demand = read_only(np.broadcast_to(system.demand, system.periods))
        self.accounts = Accounts(system, self.units)
        self.curves, self.bands = self.accounts.objective, Bands(self.units)
        self.grid = Grid(system.losses, len(self.units))
        self.ramp_up, self.ramp_down = read_only(ramps.per_period(self.units, self.hours))
        self.may_stop: Mask = np.array([unit.may_stop for unit in self.units])
        self.switched: Mask = np.array([unit.switched for unit in self.units])
        self._stated = system.constraints
        self._prepared: list[tuple[Constraint, Any]] = []
        self._settle_bounds()
        self._settle_steps()
        self._ones = np.ones(self.low.size)
        capacity = float(np.maximum(-self.low, self.high).max(axis=0).sum())
        self.slack = tolerances.slack(system.periods, capacity)
        for constraint in self._stated:
            self.prepared(constraint)
            self._limit_shape(constraint)

    def _settle_bounds(self) -> None:
        bands, every = self.bands, np.full(self.shape, np.inf)
        low, high = bands.ceil(-every).copy(), bands.floor(every).copy()
        for column, plant in enumerate(self.system.renewables, start=len(self.system.units)):
            high[:, column] = plant.available
        for constraint in self._stated:
            low, high = self.ask(constraint, "bounds", low, high)
        self.available = read_only(np.minimum(high, self._running_most()))
        if (kept_on := self.may_stop & ~self.switched).any():
            least = np.full(self.shape[1], np.inf)
            np.minimum.at(least, bands.unit, np.where(bands.low > 0, bands.low, np.inf))
            low = np.where(kept_on & (low >= 0) & (high >= least), np.maximum(low, least), low)
            high = np.where(kept_on, bands.floor(high), high)
        low, high = self.ask(ramps.Ramps(), "bounds", low, high)
        if self._stated:
            low, high = bands.ceil(low), bands.floor(high)
        for period, column in np.argwhere(low > high + tolerances.TOLERANCE)[:1]:
            raise InfeasibleError(
                f"no feasible dispatch: in period {period + 1}, "
                f"no output is open to unit {self.units[column].name}"
            )
        self.low, self.high = read_only(np.minimum(low, high)), read_only(high)
        self.lower, self.upper = self.low.ravel(), self.high.ravel()

    def _running_most(self) -> Array:
        """Each unit's greatest output while it is on, which for a pump is below 0."""
        bands, most = self.bands, np.full(self.shape[1], -np.inf)
        off = self.may_stop[bands.unit] & (bands.low == 0) & (bands.high == 0)
        np.maximum.at(most, bands.unit[~off], bands.high[~off])
        return most

    def _settle_steps(self) -> None:
        fall, rise = np.full((2, *self.shape), np.inf)
        for constraint in (ramps.Ramps(), *self._stated):
            down, up = self.ask(constraint, "steps")
            fall, rise = np.minimum(fall, down), np.minimum(rise, up)
        fall[0] = rise[0] = np.inf
        self.fall, self.rise = read_only(fall), read_only(rise)
        low, high = self.low, self.high
        can_bind = (high[1:] - low[:-1] > rise[1:]) | (high[:-1] - low[1:] > fall[1:])
        self.ramped: Index = np.flatnonzero(can_bind.any(axis=0))
        self.coupled = bool(self.ramped.size)

    def running(self, power: Array) -> Mask:
        """Which outputs, (..., units), are those of a unit that is on."""
        if not self.may_stop.any():
            return np.ones(power.shape, bool)
        below, above = self._off_between
        return np.asarray((power <= below) | (power > above))

    @functools.cached_property
    def _off_between(self) -> Array:
        """For each unit, the outputs that are nearer to being off than to running."""
        curves = self.curves
        below = np.where(curves.p_max < 0, curves.p_max, -np.inf)
        above = np.where(curves.p_min > 0, curves.p_min, np.inf)
        first = curves.first[:-1]
        ends = np.maximum.reduceat(below, first), np.minimum.reduceat(above, first)
        return np.where(self.may_stop, np.array(ends) / 2, 0.0)

    # The constraints.

    @functools.cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        """Whatever must hold besides the balance and the units' own limits, zones and ramps."""
        return self._stated

    @property
    def ties(self) -> tuple[Constraint, ...]:
        """The constraints, after the ramps if any can bind: all that ties outputs together."""
        return (ramps.Ramps(), *self.constraints) if self.coupled else self.constraints

    def ask(self, constraint: Constraint, method: str, *arguments: Any) -> Any:
        """Call a constraint's method on this problem. A fault comes back with its name."""
        try:
            return getattr(constraint, method)(self, *arguments)
        except InputError as error:
            faults = [f"{constraint._origin or constraint}: {fault}" for fault in error.args]
            named = all(str(constraint) in str(fault) for fault in error.args)
            raise (error if named else type(error)(*faults)) from None
        except (EdframeError, MemoryError):
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"{constraint} failed in `{method}`: {cause}") from error

    def prepared(self, constraint: Constraint) -> Any:
        """What the constraint's `prepare` returned for this problem."""
        for known, value in self._prepared:
            if known is constraint:
                return value
        self._prepared.append((constraint, self.ask(constraint, "prepare")))
        return self._prepared[-1][1]

    def columns(self, names: Iterable[str]) -> Index:
        """The places of these units in a period's outputs."""
        known = {name: column for column, name in enumerate(self.system.names)}
        names = list(names)
        for name in names:
            if name not in known:
                raise InputError(f"there is no unit '{name}'. {suggestion(name, known)}")
        return np.array([known[name] for name in names], dtype=np.intp)

    def _limit_shape(self, constraint: Constraint) -> tuple[int, ...]:
        """The shape of one schedule's excess, from a trial on a few."""
        # A count unlike the other two sizes shows up an excess that lacks the batch's axis.
        count = min({2, 3, 4} - set(self.shape)) if self.low.size < 100_000 else 1
        shares = np.linspace(0.4, 0.6, count)[:, None, None]
        excess = self.ask(constraint, "excess", self.low + shares * (self.high - self.low))
        if not isinstance(excess, np.ndarray) or excess.shape[:1] != (count,):
            raise InputError(
                f"{constraint} must return an array with a row for each schedule: given outputs "
                f"of shape {(count, *self.shape)}, it returned the shape {np.shape(excess)}"
            )
        if np.isnan(excess).any():
            raise InputError(f"{constraint} gives NaN for outputs within the units' limits")
        return tuple(excess.shape[1:])

    @functools.cached_property
    def limit_shapes(self) -> list[tuple[int, ...]]:
        """For each constraint, the shape of one schedule's excess."""
        return [self._limit_shape(constraint) for constraint in self.constraints]

    @functools.cached_property
    def limit_periods(self) -> Index:
        """The period of each column of `excess`, or -1 where it concerns the whole horizon."""
        periods, parts = self.shape[0], [np.empty(0, np.intp)]
        for shape in self.limit_shapes:
            size = int(np.prod(shape))
            by_period = shape[:1] == (periods,)
            parts.append(
                np.arange(periods).repeat(size // periods) if by_period else np.full(size, -1)
            )
        return np.concatenate(parts)

    @functools.cached_property
    def limit_scales(self) -> Array:
        """Each constraint's `scale`, for each column of `excess`."""
        sizes = [int(np.prod(shape)) for shape in self.limit_shapes]
        return np.repeat([self.ask(each, "scale") for each in self.constraints], sizes)

    def excess(self, power: Array, constraints: Sequence[Constraint] | None = None) -> Array:
        """Every constraint's excess side by side, (count, limits). NaN counts as infinite."""
        parts = [np.empty((len(power), 0))]
        for constraint in self.constraints if constraints is None else constraints:
            excess = self.ask(constraint, "excess", power)
            parts.append(excess.reshape(len(power), int(np.prod(excess.shape[1:]))))
        return np.fmin(np.concatenate(parts, axis=1), 1e100)
