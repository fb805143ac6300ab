"""Spinning reserve: headroom that the thermal units keep free."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

import edframe
from edframe import Array, DispatchProblem, Index, InputError
from edframe_constraints import fields


@attrs.frozen
class _Terms:
    columns: Index
    ceiling: Array
    most: Array
    wanted: Array


@attrs.frozen(kw_only=True)
class Reserve(edframe.Constraint):
    """Keep Σ min(available − P, reserve_max) over the running units at `min` MW or more.

    A `percent` of the demand is added to `min`. Either may be a list with a value for each period.
    Renewables and stores give no reserve. With an `area`, only the units and the demand there
    count.
    """

    measured_in = "MW"

    min: tuple[float, ...] = fields.numbers("The reserve, in MW")
    percent: tuple[float, ...] = fields.numbers("The reserve, in percent of the demand")
    units: tuple[str, ...] = attrs.field(
        default=(),
        converter=fields.names,
        metadata={"help": "The units that may hold it; by default all"},
    )
    area: tuple[str, ...] = attrs.field(
        default=(),
        converter=fields.names,
        metadata={
            "help": "The bus or buses whose units hold it, and whose demand counts",
            "lone": True,
        },
    )

    def __attrs_post_init__(self) -> None:
        if not self.min and not self.percent:
            raise InputError("give the reserve as min, in MW, or as percent of the demand")
        for amount in (*self.min, *self.percent):
            if not 0 <= amount < np.inf:
                raise InputError(f"a reserve can't be {amount:g}")

    def prepare(self, problem: DispatchProblem) -> _Terms:
        periods, units, demand = problem.shape[0], problem.system.units, self._demand(problem)
        columns = problem.columns(self.units) if self.units else np.arange(len(units))
        for column in columns[columns >= len(units)][:1]:
            raise InputError(f"{problem.system.names[column]} is no thermal unit, so it holds none")
        if self.area:
            columns = columns[[units[column].bus in self.area for column in columns]]
        wanted = fields.spread(self.min, "min", periods, "periods", 0)
        wanted += fields.spread(self.percent, "percent", periods, "periods", 0) * demand / 100
        may_run = problem.running(problem.low) | problem.running(problem.high)
        ceiling = np.where(may_run, problem.available, 0)[:, columns]
        caps = np.array([units[column].reserve_max for column in columns], dtype=float)
        return _Terms(columns, ceiling, np.fmin(caps, ceiling - problem.low[:, columns]), wanted)

    def _demand(self, problem: DispatchProblem) -> Array:
        """The MW that `percent` is of."""
        loads, sites = problem.system.loads, {unit.bus for unit in problem.system.units}
        for area in (area for area in self.area if area not in loads and area not in sites):
            raise InputError(f"there is no bus or area '{area}'")
        if not self.area or not self.percent:
            return problem.demand
        if not loads:
            raise InputError("a percent of an area's demand needs --lines or --network")
        return np.asarray(sum(loads.get(area, 0) for area in self.area))

    def held(self, problem: DispatchProblem, power: Array) -> Array:
        """The reserve of each schedule in each period."""
        terms = problem.prepared(self)
        shares = np.minimum(terms.ceiling - power[:, :, terms.columns], terms.most)
        if problem.switched.any():
            shares *= problem.running(power)[:, :, terms.columns]
        held: Array = shares.sum(axis=2)
        return held

    def excess(self, problem: DispatchProblem, power: Array) -> Array:
        excess: Array = problem.prepared(self).wanted - self.held(problem, power)
        return excess

    def rows(self, problem: DispatchProblem, rows: edframe.Rows) -> Index:
        terms = problem.prepared(self)
        share = rows.variables(terms.most.shape, 0, terms.most)
        both = np.stack([share, rows.power[:, terms.columns]], axis=-1)
        if problem.switched.any():
            on = rows.curve(problem.curves.like(const=1))[:, terms.columns]
            rows.include(rows.add(both, upper=0), on, -terms.ceiling)
            capped = terms.most < terms.ceiling - problem.low[:, terms.columns]
            rows.include(rows.add(share[capped, None], upper=0), on[capped], -terms.most[capped])
            columns, weights = rows.power.copy(), np.ones(problem.shape)
            columns[:, terms.columns], weights[:, terms.columns] = on, terms.ceiling
            rows.hint(columns, weights, problem.demand + terms.wanted)
        else:
            rows.add(both, upper=terms.ceiling)
        return rows.add(share, lower=terms.wanted)

    def measure(self, problem: DispatchProblem, schedule: Array) -> tuple[Array, Array]:
        return self.held(problem, schedule[None])[0], problem.prepared(self).wanted

    def copies(
        self, count: int, renamed: Callable[[str, int], str]
    ) -> Sequence[edframe.Constraint]:
        """The copies share one reserve, which grows with them as the demand does."""
        units = [renamed(unit, copy) for copy in range(1, count + 1) for unit in self.units]
        return [
            attrs.evolve(self, min=tuple(count * each for each in self.min), units=tuple(units))
        ]
