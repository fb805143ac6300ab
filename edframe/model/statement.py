"""What a system asks for, compiled into arrays: its cost and its constraints."""

import copy
import functools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from edframe.model import ramps, tolerances
from edframe.model.accounts import Accounts
from edframe.model.arrays import Array, Index, Mask, read_only
from edframe.model.constraint import Constraint
from edframe.model.curves.bands import Bands
from edframe.model.curves.pieces import Pieces
from edframe.model.curves.table import Curves
from edframe.model.emissions import check_pollutant
from edframe.model.errors import EdframeError, InfeasibleError, InputError, suggestion
from edframe.model.linear.rows import Rows
from edframe.model.loops.stocks import gathered
from edframe.model.loops.sweep import Sweeper
from edframe.model.loops.tally import Tally, tally
from edframe.model.losses import Grid
from edframe.model.problem import Problem
from edframe.model.system import System

if TYPE_CHECKING:
    from edframe.model.linear.program import Program


class Statement(Problem):
    """A dispatch problem without the means to make a point feasible. See `DispatchProblem`."""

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

    def without(self, dropped: Iterable[Constraint]) -> Self:
        """The problem with some constraints dropped. What they did to fleet and bounds stays."""
        other, gone = self._afresh(), [id(constraint) for constraint in dropped]
        other.constraints = tuple(each for each in self.constraints if id(each) not in gone)
        other._stated = tuple(each for each in self._stated if id(each) not in gone)
        return other

    def loosened(self) -> Self:
        """The problem in which whatever is within the tolerance counts as met."""
        other = self._afresh()
        other.slack = 2 * tolerances.TOLERANCE + self.slack
        other.fall, other.rise = (step + tolerances.TOLERANCE for step in (self.fall, self.rise))
        return other

    def meeting(self, schedule: Array) -> Self:
        """The problem whose demand is what a schedule supplies."""
        other = self._afresh()
        other.demand = read_only(self.grid.supply(schedule))
        return other

    def _afresh(self) -> Self:
        """A copy that has forgotten all that it worked out on demand."""
        other = copy.copy(self)
        for name in list(vars(other)):
            if isinstance(getattr(type(self), name, None), functools.cached_property):
                del vars(other)[name]
        other.constraints = self.constraints
        return other

    # What a search sees.

    def cost(self, points: Array) -> Array:
        """Each schedule's total cost in $, or its emission if the system minimizes that."""
        costs = self.curves.cost(points.reshape(-1, self.shape[1]))
        total: Array = costs.reshape(points.shape).dot(self._ones)
        total = total if self.hours == 1 else total * self.hours
        return total + self.added_cost(points.reshape(-1, *self.shape)) if self._stated else total

    def added_cost(self, power: Array) -> Array:
        """What the constraints add to `cost`. They charge $, and so add nothing to an emission."""
        return np.zeros(len(power)) if self.system.minimize else self.charged(power)

    def charged(self, power: Array) -> Array:
        """The $ that the constraints add to each schedule, (count, periods, units)."""
        costs = [self.ask(each, "cost", power) for each in self._stated if each.defines("cost")]
        return sum(costs, np.zeros(len(power)))

    def money(self, power: Array) -> Array:
        """The $ of each schedule, (count, periods, units), whatever is minimized."""
        return self._total(self.accounts.money, power) + self.charged(power)

    def emission(self, pollutant: str) -> Curves:
        """A pollutant's curves, in mass per hour."""
        check_pollutant(pollutant, self.system.pollutants, self.system.name)
        return self.accounts.emissions[pollutant]

    def emitted(self, pollutant: str, power: Array) -> Array:
        """The mass that each schedule, (count, periods, units), emits in all."""
        return self._total(self.emission(pollutant), power)

    def adopted(self, point: Array, solved: "Statement") -> Array:
        """The fleet's point under another objective, which may burn another fuel at a break.

        There it steps off the break by a hair, so that it keeps its fuel.
        """
        schedule = point.reshape(self.shape)
        side = np.sign(solved.curves.row(schedule) - self.curves.row(schedule))
        return np.asarray((schedule + 1e-10 * side).clip(self.low, self.high).ravel())

    def _total(self, curves: Curves, power: Array) -> Array:
        values = curves.cost(power.reshape(-1, self.shape[1]))
        return np.asarray(self.hours * values.reshape(len(power), self.low.size).dot(self._ones))

    def equalities(self, points: Array) -> Array:
        """Each period's supply less its demand, in MW."""
        return self.grid.supply(points.reshape(-1, *self.shape)) - self.demand

    def inequalities(self, points: Array) -> Array:
        """MW inside a zone for each zoned unit, and then the excess of the ramps and the rest."""
        zoned, stated = self.bands.zoned, (ramps.Ramps(),) * self.coupled + self._stated
        if not zoned.size and not stated:
            return np.empty((len(points), 0))
        power = points.reshape(-1, *self.shape)
        depth = self.bands.depth(power[:, :, zoned], zoned)
        return np.hstack([depth.reshape(len(power), -1), self.excess(power, stated)])

    def window(self, schedule: Array, periods: int | Index) -> tuple[Array, Array]:
        """The least and greatest outputs in the given periods while their neighbours stay put."""
        low, high = self.low[periods], self.high[periods]
        if not self.coupled:
            return low, high
        # The first period's steps are infinite, which also serves for the one after the last.
        at = np.asarray(periods)
        before, after = at - 1, (at + 1) % self.shape[0]
        low = np.maximum(low, schedule[before] - self.fall[at])
        high = np.minimum(high, schedule[before] + self.rise[at])
        low = np.maximum(low, schedule[after] - self.rise[after])
        high = np.minimum(high, schedule[after] + self.fall[after])
        # A ramp that is met only up to rounding must not shut out the present output.
        return np.minimum(low, schedule[periods]), np.maximum(high, schedule[periods])

    @functools.cached_property
    def sweeper(self) -> Sweeper:
        """What balances schedules within the limits, zones and ramps."""
        limits = self.low, self.high, self.fall, self.rise
        found = [stock for each in self.constraints for stock in self.ask(each, "stocks")]
        stocks = gathered(found, self.shape[0])
        return Sweeper(self.bands, self.grid, self.demand, *limits, self.slack, stocks)

    @functools.cached_property
    def sparing(self) -> Self | None:
        """The problem with its last resorts held to what is sure to be needed, or None."""
        columns = [i for each in self.constraints for i in self.ask(each, "last_resort")]
        if not columns:
            return None
        other, used = self._afresh(), ~np.isin(np.arange(self.shape[1]), columns)
        least, most = (self.grid.supply(ends * used)[:, None] for ends in (self.low, self.high))
        spill, short = self.demand[:, None] - least, self.demand[:, None] - most
        other.low = read_only(np.where(used, self.low, spill.clip(max=0).clip(min=self.low)))
        other.high = read_only(np.where(used, self.high, short.clip(min=0).clip(max=self.high)))
        other.available, other._prepared = np.where(used, self.available, other.high), []
        other.lower, other.upper = other.low.ravel(), other.high.ravel()
        for constraint in self.constraints:
            try:
                other.prepared(constraint)
            except InfeasibleError:  # It still serves for the periods that can do without them.
                other._prepared.append((constraint, self.prepared(constraint)))
        return other

    @functools.cached_property
    def tally(self) -> Tally | None:
        """The rows that a repair meets by trading power. A kind with `narrow` sees to its own."""
        rows = Rows(self.low, self.high)
        for constraint in self.constraints:
            if constraint.defines("output_rows"):
                self.ask(constraint, "output_rows", rows)
            elif not (constraint.defines("narrow") or constraint.defines("stocks")):
                self.ask(constraint, "rows", rows)
        return tally(rows) if len(rows.lower) else None

    # What a solver sees.

    @functools.cached_property
    def _linear(self) -> tuple[Rows, list[Index | None], list[int]]:
        rows, limits, ends = Rows(self.low, self.high), [], [0]
        for constraint in self.ties:
            limits.append(self.ask(constraint, "rows", rows))
            ends.append(len(rows.lower))
        if self.system.minimize:
            rows.cost[:] = 0
        for curves, columns in rows.curves:
            if not curves.straight and rows.pushed_up(columns):
                names = " or ".join(map(str, self.constraints))
                raise InputError(f"the rows of {names} may hold a bent curve down, but not up")
        first = len(limits) - len(self.constraints)
        return rows, limits[first:], ends[first:]

    @property
    def rows(self) -> Rows:
        """The rows of the ramps and the constraints, without the balance. Copy them to add any."""
        return self._linear[0]

    def rows_of(self, constraint: Constraint) -> slice:
        """Which of `rows` a constraint added."""
        place = [*map(id, self.constraints)].index(id(constraint))
        return slice(*self._linear[2][place : place + 2])

    def limits_of(self, constraint: Constraint) -> slice:
        """Which columns of `excess` are a constraint's."""
        place = [*map(id, self.constraints)].index(id(constraint))
        sizes = [int(np.prod(shape)) for shape in self.limit_shapes]
        return slice(sum(sizes[:place]), sum(sizes[: place + 1]))

    @functools.cached_property
    def limit_rows(self) -> Index:
        """The row that stands for each column of `excess`, or -1."""
        parts = [np.empty(0, np.intp)]
        for constraint, shape, rows in zip(
            self.constraints, self.limit_shapes, self._linear[1], strict=True
        ):
            rows = np.full(shape, -1) if rows is None else np.asarray(rows)
            if rows.size != np.prod(shape):
                raise InputError(
                    f"{constraint} returned rows of the shape {rows.shape}, "
                    f"and one schedule's excess has the shape {shape}"
                )
            parts.append(rows.ravel())
        return np.concatenate(parts)

    def add_balance(
        self, rows: Rows, periods: Index, near: Array, window: Sequence[Array] | Array | None = None
    ) -> Index:
        """Add the balance of the periods that `rows.power` covers; return (planes, periods) rows.

        With losses it is their tangent at `near`. Given a `window`, it is instead a plane above
        the supply and one below it, which every balanced schedule in the window meets.
        """
        demand, grid = self.demand[periods], self.grid
        if grid.b is None or window is None:
            weights, offset = grid.tangent(near)
            return rows.add(rows.power, weights, lower=demand - offset, upper=demand - offset)[None]
        above, top = grid.plane(near, window[0], window[1], above=True)
        below, bottom = grid.plane(near, window[0], window[1], above=False)
        enough = rows.add(rows.power, above, lower=demand - top)
        return np.array([enough, rows.add(rows.power, below, upper=demand - bottom)])

    def add_cuts(self, rows: Rows, schedule: Array) -> bool:
        """Add the constraints' cuts at a whole schedule, and say whether it misses any."""
        first = len(rows.lower)
        for constraint in self.constraints:
            if constraint.defines("cuts"):
                self.ask(constraint, "cuts", rows, schedule)
        if len(rows.lower) == first:
            return False
        values = rows.matrix[first:][:, rows.power.ravel()] @ schedule.ravel()
        missed = np.maximum(rows.lower[first:] - values, values - rows.upper[first:])
        return bool(missed.max() > 2 * self.slack)

    def pieces(self, rows: Rows | None = None) -> Pieces:
        """The cost curves, and those that some rows use, cut into convex and concave pieces."""
        return Pieces(
            [self.curves, *(each for each, _ in (rows.curves if rows else ()))], self.bands
        )

    def program(self, rows: Rows) -> "Program":
        """These rows as a mixed-integer program, on the outputs that the zones allow."""
        from edframe.model.linear.program import Program  # SciPy is slow to import.

        return Program(rows, self.curves, self.bands)
