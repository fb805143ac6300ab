"""What a constraint adds to a result, and the columns of a schedule that it keeps out of one."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from edframe.model.arrays import Array, Index

if TYPE_CHECKING:
    from edframe.model.constraint import Constraint
    from edframe.model.statement import Statement
    from edframe.model.system import System


@attrs.frozen(kw_only=True, eq=False)
class Details:
    """What a constraint says about one schedule. Each key becomes an attribute and a JSON key.

    NaN and infinity become None. Dicts that several constraints give under one key are merged.

    Attributes:
        periods: by key, an entry for each period: a value, or a list of records, which are dicts.
            A dict of such lists becomes a dict in each period.
        units: by key, values that broadcast to (periods, columns), or a dict of such arrays.
        totals: by key, a value, a dict of values or a list of records for the whole result.
        costs: by name, the $ of the total that are this constraint's. By default they are its
            `cost` and that of its hidden columns, under its label. What nobody claims is "fuel".
        charges: where its `cost` falls, in $, as (periods, columns) or as (periods,).
        slopes: the $/MWh that it adds to each incremental cost, (periods, columns).
        measured_in: by key, what a table's heading says that the values are in.
        facts: labelled lines to stand beside the cost, such as ("starts", "3, for 90 $").
        brief: by title, the records that a terminal shows in place of this constraint's own.
    """

    periods: Mapping[str, Any] = attrs.field(factory=dict)
    units: Mapping[str, Any] = attrs.field(factory=dict)
    totals: Mapping[str, Any] = attrs.field(factory=dict)
    costs: Mapping[str, float] | None = None
    charges: Array | None = None
    slopes: Array | None = None
    measured_in: Mapping[str, str] = attrs.field(factory=dict)
    facts: Sequence[tuple[str, str]] = ()
    brief: Mapping[str, Sequence[Mapping[str, Any]]] | None = None


def hidden(system: "System") -> dict[int, range]:
    """The columns that each constraint with `hidden` adds, by its place among the constraints."""
    found, count = {}, len(system.units) + len(system.renewables)
    if any(each.hidden for each in system.constraints):
        units: Sequence[Any] = attrs.evolve(system, constraints=()).columns
        for place, constraint in enumerate(system.constraints):
            units = constraint.fleet(system, units)
            if constraint.hidden:
                found[place] = range(count, len(units))
            count = len(units)
    return found


def shown(system: "System") -> Index:
    """The columns that a result shows and that a dispatch file holds."""
    gone = [column for columns in hidden(system).values() for column in columns]
    return np.delete(np.arange(len(system.columns)), gone)


def completed(problem: "Statement", outputs: Array) -> Array:
    """The whole schedule, from the outputs of the columns that are shown."""
    schedule = np.zeros(problem.shape).clip(problem.low, problem.high)
    schedule[:, shown(problem.system)] = outputs
    for constraint in problem.system.constraints:
        if constraint.hidden:
            schedule = problem.ask(constraint, "complete", schedule)
    return schedule


def places(
    problem: "Statement", constraint: "Constraint", shape: tuple[int, ...]
) -> list[tuple[int | None, str | None]]:
    """For each limit of an excess of this shape, its period from 1 and its part, if it has them."""
    by_period = shape[:1] == problem.shape[:1]
    periods: Sequence[int | None] = range(1, shape[0] + 1) if by_period else [None]
    count = int(np.prod(shape[1:] if by_period else shape))
    parts = problem.ask(constraint, "parts")
    if parts is None or len(parts) != count:
        parts = [None] if count == 1 else [str(number + 1) for number in range(count)]
    return [(period, part) for period in periods for part in parts]
