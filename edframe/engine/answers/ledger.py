"""All that results and verdicts say about a schedule: its prices, limits, costs and details."""

import functools
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from edframe.engine.answers.records import Record, merged, plain
from edframe.engine.loading.emitting import emission_details
from edframe.model import details
from edframe.model.arrays import Array, Index
from edframe.model.constraint import Constraint
from edframe.model.details import Details
from edframe.model.dispatch import DispatchProblem
from edframe.model.errors import InputError
from edframe.model.margins import duals

PERIOD_KEYS = Record(unserved=0.0, surplus=0.0)
UNIT_KEYS = Record(on=True, energy=None)
"""The details that every period and every unit has, unless a constraint says otherwise."""
TOTAL_KEYS = Record(emissions=Record())


@attrs.frozen(kw_only=True)
class Limit:
    """One limit of a constraint. `period` counts from 1, and is None for the whole horizon.

    `price` is the objective that one more unit of room would save, or None where that isn't known.
    `part` tells apart the limits of a constraint that has several in a period.
    """

    name: str
    kind: str
    period: int | None
    value: float | None
    limit: float | None
    price: float | None
    part: str | None = None
    measured_in: str = ""


@attrs.frozen(eq=False, slots=False)
class Ledger:
    """A schedule of shape (periods, columns), and an optimizer's own prices, if it has any."""

    problem: DispatchProblem
    schedule: Array
    _marginal: Array | None = None
    _duals: Array | None = None

    @functools.cached_property
    def shown(self) -> Index:
        """The columns that aren't hidden."""
        return details.shown(self.problem.system)

    @functools.cached_property
    def prices(self) -> duals.Prices:
        """The marginal costs and the shadow prices."""
        return duals.prices_at(self.problem, self.schedule, self._marginal, self._duals)

    @functools.cached_property
    def cost(self) -> float:
        """The total, in $."""
        if self.problem.system.minimize:
            return float(self.problem.money(self.schedule[None])[0])
        return float(self.problem.cost(self.schedule.reshape(1, -1))[0])

    @functools.cached_property
    def told(self) -> list[Details]:
        """What each constraint says, with the default for its `costs` filled in."""
        problem, found = self.problem, []
        hidden = details.hidden(problem.system)
        for place, constraint in enumerate(problem.constraints):
            own = Details()
            if constraint.defines("details"):
                own = problem.ask(constraint, "details", self.schedule, self.prices)
                own = self._checked(constraint, own)
            if own.costs is None and (constraint.defines("cost") or hidden.get(place)):
                cost = problem.ask(constraint, "cost", self.schedule[None])[0]
                cost += self._curve_costs[:, hidden.get(place, [])].sum()
                own = attrs.evolve(own, costs={constraint.label: cost})
            found.append(own)
        if problem.may_stop.any():
            running = Details(units={"on": problem.running(self.schedule)})
            found.insert(0, self._checked("the fleet", running))
        if problem.system.pollutants:
            found.insert(0, self._checked("the fleet", emission_details(problem, self.schedule)))
        return found

    def _checked(self, constraint: Constraint | str, own: Details) -> Details:
        """The details as plain values, with a list under each key of `periods` and `units`."""
        periods, shape = self.problem.shape[0], self.problem.shape

        def by_period(values: Any) -> list[Any]:
            if isinstance(values, Mapping):
                rows = zip(*map(by_period, values.values()), strict=True)
                return [Record(zip(values, row, strict=True)) for row in rows] or [{}] * periods
            if len(values) != periods:
                raise ValueError(f"there are {periods} periods, but {len(values)} entries")
            return list(plain(values))

        def by_unit(values: Any) -> list[Any]:
            if isinstance(values, Mapping):
                rows = zip(*map(by_unit, values.values()), strict=True)
                return [Record(zip(values, row, strict=True)) for row in rows]
            return list(plain(np.broadcast_to(values, shape)[:, self.shown].ravel()))

        try:
            if own.charges is not None and np.shape(own.charges) not in (shape, shape[:1]):
                raise ValueError(f"its charges have the shape {np.shape(own.charges)}")
            return attrs.evolve(
                own,
                periods={key: by_period(values) for key, values in own.periods.items()},
                units={key: cells for key, v in own.units.items() if (cells := by_unit(v))},
                totals=plain(own.totals),
                brief=plain(own.brief),
            )
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(f"{constraint} gave faulty `details`: {error}") from error

    @functools.cached_property
    def _curve_costs(self) -> Array:
        return self.problem.accounts.money.cost(self.schedule) * self.problem.hours

    @functools.cached_property
    def unit_costs(self) -> Array:
        """The $ of each column in each period, with what the constraints charge to it."""
        charges = self._charges(axes=2)
        return np.asarray(sum(charges, self._curve_costs))

    @functools.cached_property
    def period_costs(self) -> Array:
        """The $ of each period. They add up: what falls in no period is spread over them all."""
        charges = self._charges(axes=1)
        costs = np.asarray(sum(charges, self.unit_costs.sum(axis=1)))
        return costs + self._beyond(costs) / len(costs)

    def _charges(self, axes: int) -> list[Array]:
        given = (own.charges for own in self.told)
        return [each for each in given if each is not None and np.ndim(each) == axes]

    def _beyond(self, costs: Array) -> float:
        """What the total has that these costs lack, if that is more than rounding."""
        rest = self.cost - float(costs.sum())
        return rest if abs(rest) > 1e-11 * (1 + np.abs(costs).sum()) else 0.0

    @functools.cached_property
    def costs(self) -> Record:
        """The parts of the cost by name. "other" is what a subclass's own `cost` adds."""
        parts: dict[str, float] = {}
        for own in self.told:
            for name, cost in (own.costs or {}).items():
                parts[name] = parts.get(name, 0.0) + float(cost)
        added = self.problem.charged(self.schedule[None])
        if other := self._beyond(np.append(self._curve_costs, added)):
            parts["other"] = parts.get("other", 0.0) + other
        parts.pop("fuel", None)
        return Record({"fuel": self.cost - sum(parts.values())} | parts)

    @functools.cached_property
    def totals(self) -> Record:
        """The keys that the constraints add to the result."""
        return functools.reduce(merged, (own.totals for own in self.told), TOTAL_KEYS)

    def of_periods(self) -> list[Record]:
        """Each period's details."""
        return _rows([own.periods for own in self.told], PERIOD_KEYS, len(self.schedule))

    def of_units(self) -> list[Record]:
        """The details of each output that is shown, period by period."""
        count = len(self.schedule) * len(self.shown)
        return _rows([own.units for own in self.told], UNIT_KEYS, count)

    @functools.cached_property
    def limits(self) -> tuple[Limit, ...]:
        """Each limit of the constraints that are `listed`."""
        problem, found, end = self.problem, [], 0
        for constraint, shape in zip(problem.constraints, problem.limit_shapes, strict=True):
            own = slice(end, end := end + int(np.prod(shape)))
            if not constraint.listed:
                continue
            measured = problem.ask(constraint, "measure", self.schedule)
            values, limits = (plain(np.broadcast_to(each, shape).ravel()) for each in measured)
            places = details.places(problem, constraint, shape)
            rows = zip(places, values, limits, plain(self.prices.limits[own]), strict=True)
            found += [
                Limit(
                    name=constraint.label,
                    kind=constraint.kind,
                    period=period,
                    value=value,
                    limit=limit,
                    price=price,
                    part=part,
                    measured_in=constraint.measured_in,
                )
                for (period, part), value, limit, price in rows
            ]
        return tuple(found)


def _rows(tables: list[Mapping[str, list[Any]]], default: Record, count: int) -> list[Record]:
    rows = [default] * count
    for table in filter(None, tables):
        cells = zip(*table.values(), strict=True)
        rows = [
            merged(row, dict(zip(table, own, strict=True)))
            for row, own in zip(rows, cells, strict=True)
        ]
    return rows
