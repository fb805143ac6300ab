"""Limits on a weighted total of some units' outputs: in each period, or over all of them."""

import abc

import attrs
import numpy as np

import edframe
from edframe import Array, DispatchProblem, Index, InputError
from edframe_constraints import fields

_NO_LIMIT = 1e9
"""The room that a total has under a limit of infinity."""


@attrs.frozen
class _Terms:
    columns: Index
    weights: Array
    least: Array
    most: Array


@attrs.frozen(kw_only=True)
class _Total(edframe.Constraint):
    units: tuple[str, ...] = attrs.field(
        converter=fields.names, metadata={"help": "The names of the units that count"}
    )
    weights: tuple[float, ...] = fields.numbers("What each unit's output is multiplied by")
    min: tuple[float, ...] = fields.numbers("The least total")
    max: tuple[float, ...] = fields.numbers("The greatest total")

    def __attrs_post_init__(self) -> None:
        if not self.units:
            raise InputError("units must name at least one unit")
        if not self.min and not self.max:
            raise InputError("give min, max or both")
        if len(self.weights) not in (0, len(self.units)):
            raise InputError(f"there are {len(self.units)} units but {len(self.weights)} weights")
        if not np.isfinite(self.weights).all() or np.inf in self.min or -np.inf in self.max:
            raise InputError("only a limit that isn't there can be infinite")

    @abc.abstractmethod
    def total(self, problem: DispatchProblem, power: Array) -> Array:
        """The value that is limited, for each schedule."""

    def _terms(self, problem: DispatchProblem, count: int) -> _Terms:
        least = fields.spread(self.min, "min", count, "periods", -np.inf)
        most = fields.spread(self.max, "max", count, "periods", np.inf)
        for period in np.flatnonzero(least > most)[:1]:
            place = f" in period {period + 1}" if count > 1 else ""
            raise InputError(f"min {least[period]:g} is above max {most[period]:g}{place}")
        weights = fields.spread(self.weights, "weights", len(self.units), "units", 1.0)
        return _Terms(problem.columns(self.units), weights, least, most)

    def excess(self, problem: DispatchProblem, power: Array) -> Array:
        terms, total = problem.prepared(self), self.total(problem, power)
        excess: Array = np.maximum(terms.least - total, total - terms.most)
        return np.maximum(excess, -_NO_LIMIT)

    def measure(self, problem: DispatchProblem, schedule: Array) -> tuple[Array, Array]:
        """With two limits, the nearer one is shown."""
        terms, total = problem.prepared(self), self.total(problem, schedule[None])[0]
        nearer = np.where(terms.least - total > total - terms.most, terms.least, terms.most)
        return total, nearer.reshape(total.shape)


@attrs.frozen(kw_only=True)
class Group(_Total):
    """Hold the total output of some units between `min` and `max` MW in each period.

    Either limit may be a list with a value for each period.
    """

    measured_in = "MW"

    def prepare(self, problem: DispatchProblem) -> _Terms:
        return self._terms(problem, problem.shape[0])

    def total(self, problem: DispatchProblem, power: Array) -> Array:
        terms = problem.prepared(self)
        total: Array = power[:, :, terms.columns] @ terms.weights
        return total

    def rows(self, problem: DispatchProblem, rows: edframe.Rows) -> Index:
        terms = problem.prepared(self)
        columns = rows.power[:, terms.columns]
        return rows.add(columns, terms.weights, lower=terms.least, upper=terms.most)


@attrs.frozen(kw_only=True)
class Energy(_Total):
    """Hold the energy of some units over all periods between `min` and `max` MWh."""

    measured_in = "MWh"

    def prepare(self, problem: DispatchProblem) -> _Terms:
        if len(self.min) > 1 or len(self.max) > 1:
            raise InputError("min and max are for all periods together, so each is one number")
        return self._terms(problem, 1)

    def total(self, problem: DispatchProblem, power: Array) -> Array:
        terms = problem.prepared(self)
        total: Array = problem.hours * power[:, :, terms.columns].sum(axis=1) @ terms.weights
        return total

    def rows(self, problem: DispatchProblem, rows: edframe.Rows) -> Index:
        terms = problem.prepared(self)
        weights = problem.hours * np.tile(terms.weights, problem.shape[0])
        columns = rows.power[:, terms.columns].ravel()
        return rows.add(columns, weights, lower=terms.least[0], upper=terms.most[0])
