"""What a system asks for, as a search sees it and as a solver does."""

import copy
import functools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Self

import numpy as np

from edframe.model import ramps, tolerances
from edframe.model.arrays import Array, Index, read_only
from edframe.model.constraint import Constraint
from edframe.model.curves.pieces import Pieces
from edframe.model.curves.table import Curves
from edframe.model.emissions import check_pollutant
from edframe.model.errors import InfeasibleError, InputError
from edframe.model.linear.rows import Rows
from edframe.model.loops.stocks import gathered
from edframe.model.loops.sweep import Sweeper
from edframe.model.loops.tally import Tally, tally
from edframe.model.outline import Outline

if TYPE_CHECKING:
    from edframe.model.linear.program import Program


class Statement(Outline):
    """A dispatch problem without the means to make a point feasible. See `DispatchProblem`."""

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

    @property
    def price_cap(self) -> float:
        """The most that one more MWh of demand can add to the objective."""
        cap = min((self.ask(each, "price_cap") for each in self.constraints), default=np.inf)
        return 0.0 if self.system.minimize and cap < np.inf else float(cap)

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
